"""A Gaussian process that learns along which inputs, and which mixtures of them, a model varies.

Its covariance is that of a plane plus one or two Matérn processes. Each of those has a length for
each variable and one free direction, so that a ridge, a kink or a step across many inputs is as
plain to it as one along an input. The variables and the values may bend, as by a logarithm.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from ..arrays import Floats
from ..polynomials.matern import matern
from ..polynomials.radial import bent
from .posterior import squared_norms

# Prior deviations: of the logarithms of the lengths about their mean, of a direction's components
# and of the logarithm of its gain, and of the rates at which a variable and the values bend.
_LENGTHS, _DIRECTION, _GAIN, _BEND, _WARP = 1.5, 0.5, 0.5, 0.4, 1.0
_LEAST_NUGGET = 1e-13  # about the rounding of the covariance
_FURTHEST = 8  # in any other parameter. Only a search that has gone astray comes so far
_TRIALS = 60  # of the search. Further ones fit the runs better, and new runs no better


@dataclass(frozen=True, eq=False)
class Shape:
    """The smoothness `orders` of the parts, and all that the evidence chooses as one `vector`."""

    orders: tuple[int, ...]
    vector: Floats

    @classmethod
    def typical(cls, orders: tuple[int, ...], direction: Floats) -> "Shape":
        """A `direction` (k,) of zeros stays so. Each further part starts smaller than the last."""
        dim = len(direction)
        shape = cls(orders, np.zeros(3 + dim + len(orders) * (2 + 2 * dim)))
        shape.vector[0] = np.log(1e-4)
        shape.parts[:, 0] = -2 * np.arange(len(orders))
        shape.lengths[:], shape.directions[:] = np.log(1.5 / np.sqrt(dim)), direction * _DIRECTION
        return shape

    @cached_property
    def dim(self) -> int:
        return (len(self.vector) - 3 - 2 * len(self.orders)) // (1 + 2 * len(self.orders))

    @property
    def nugget(self) -> float:
        return float(np.exp(self.vector[0]))

    @property
    def plane(self) -> float:
        """The variance of the plane's slope along each variable."""
        return float(np.exp(self.vector[1])) * 3 / self.dim

    @property
    def warp(self) -> float:
        return float(np.tanh(self.vector[2]))

    @property
    def bends(self) -> Floats:
        return self.vector[3 : 3 + self.dim]

    @cached_property
    def parts(self) -> Floats:
        """A row for each: the logarithms of its variance and gain, `lengths` and `directions`."""
        return self.vector[3 + self.dim :].reshape(len(self.orders), -1)

    @cached_property
    def lengths(self) -> Floats:
        """(parts, k): minus their logarithms."""
        return self.parts[:, 2 : 2 + self.dim]

    @cached_property
    def directions(self) -> Floats:
        return self.parts[:, 2 + self.dim :]

    @property
    def variances(self) -> Floats:
        return np.exp(self.parts[:, 0])

    @property
    def gains(self) -> Floats:
        return np.exp(self.parts[:, 1])

    @cached_property
    def metrics(self) -> list[Floats]:
        """(k, k + 1) for each part: the map from the variables to where distances are taken."""
        rows = zip(self.lengths, self.directions * self.gains[:, None], strict=True)
        return [np.column_stack([np.diag(np.exp(lengths)), along]) for lengths, along in rows]

    @cached_property
    def pull(self) -> Floats:
        """The gradient of minus the log-prior, which is quadratic."""
        pull = Shape(self.orders, np.zeros_like(self.vector))
        pull.vector[2], pull.bends[:] = self.vector[2] / _WARP**2, self.bends / _BEND**2
        pull.parts[:, 1] = self.parts[:, 1] / _GAIN**2
        pull.lengths[:] = (self.lengths - self.lengths.mean(axis=1, keepdims=True)) / _LENGTHS**2
        pull.directions[:] = self.directions / _DIRECTION**2
        return pull.vector


class Conditioned:
    """The process of one `shape`, given values (n,) in [-1, 1] at `variables` (n, k).

    `evidence` includes the shape's prior. `weights` (n,) are those of the covariances in its mean.
    """

    def __init__(self, variables: Floats, values: Floats, shape: Shape) -> None:
        self.shape, self._plain, self._values = shape, variables, values
        self.variables, self.targets = (
            bent(variables, shape.bends),
            straightened(values, shape.warp),
        )
        self.own = self.materns(self.variables)
        self.matrix = self.covariances(self.variables, self.variables, self.own)
        self.factor, self.nugget = factored(self.matrix, shape.nugget)
        self.weights = lapack.dpotrs(self.factor, self.targets)[0]
        self.variance = max(float(self.weights @ self.targets) / len(values), 1e-300)
        self.evidence = float(
            -len(values) / 2 * np.log(2 * np.pi * np.e * self.variance)
            - np.log(self.factor.diagonal()).sum()
            - np.log1p(shape.warp * values).sum()
            - shape.pull @ shape.vector / 2
        )

    def materns(self, variables: Floats, others: Floats | None = None) -> list[Floats]:
        """(2, m, n) for each part: its function between these and the runs, and an order less."""
        others = self.variables if others is None else others
        pairs = zip(self.shape.metrics, self.shape.orders, strict=True)
        return [matern(variables @ metric, others @ metric, order, 2) for metric, order in pairs]

    def covariances(self, variables: Floats, others: Floats, materns: list[Floats]) -> Floats:
        total = (self.shape.plane * variables) @ others.T
        total += 1  # the unknown mean
        for variance, (own, _) in zip(self.shape.variances, materns, strict=True):
            total += variance * own
        return total

    def turns(self, plain: Floats, materns: list[Floats]) -> Floats:
        """(m, q): how the mean moves with each direction and bend, by one prior deviation."""
        shape, columns = self.shape, []
        variables = bent(plain, shape.bends)
        rises = np.tile(shape.plane * self.weights @ self.variables, (len(plain), 1))
        for k, (metric, (_, lower)) in enumerate(zip(shape.metrics, materns, strict=True)):
            weights = self.weights * shape.variances[k] / (2 * shape.orders[k] - 1)
            towards = lower @ (weights[:, None] * self.variables)
            slopes = (towards - (lower @ weights)[:, None] * variables) @ metric
            columns.append(variables * slopes[:, -1:] * _DIRECTION * shape.gains[k])
            rises += slopes @ metric.T
        return np.hstack([*columns, rises * plain**2 / 2 * _BEND]) / np.sqrt(self.variance)

    def gradient(self) -> Floats:
        """That of the evidence, by the shape's vector."""
        shape, at, nudge = self.shape, self.variables, 1e-6
        inverse = lapack.dpotri(self.factor)[0]
        excess = np.outer(self.weights, self.weights / self.variance) - inverse - inverse.T
        excess.flat[:: len(at) + 1] += inverse.diagonal()
        found = Shape(shape.orders, np.zeros_like(shape.vector))
        by_variables = shape.plane * excess @ at
        found.vector[:2] = self.nugget * excess.trace() / 2, np.sum(by_variables * at) / 2
        for k, (metric, (own, lower)) in enumerate(zip(shape.metrics, self.own, strict=True)):
            pulls, scale = excess * lower, shape.variances[k] / (2 * shape.orders[k] - 1)
            by_places = scale * (pulls @ at - pulls.sum(axis=1)[:, None] * at) @ metric
            by_metric = at.T @ by_places
            # The first part's variance is the unit of the others.
            found.parts[k, 0] = bool(k) * shape.variances[k] * np.vdot(excess, own) / 2
            found.parts[k, 1] = by_metric[:, -1] @ metric[:, -1]
            found.lengths[k] = by_metric.diagonal() * metric.diagonal()
            found.directions[k] = by_metric[:, -1] * shape.gains[k]
            by_variables += by_places @ metric.T
        moved = (bent(self._plain, shape.bends + nudge) - at) / nudge
        found.bends[:] = np.sum(by_variables * moved, axis=0)
        moved = (straightened(self._values, shape.warp + nudge) - self.targets) / nudge
        stretch = np.sum(self._values / (1 + shape.warp * self._values))
        found.vector[2] = -(self.weights @ moved / self.variance + stretch) * (1 - shape.warp**2)
        return found.vector - shape.pull


class Process:
    """Laplace's posterior: its doubt includes that about the directions and the bends.

    They were chosen by the same runs, and would otherwise flatter each run that is left out.
    Deviations are those of the straightened values.
    """

    def __init__(self, variables: Floats, values: Floats, shape: Shape) -> None:
        self.given = given = Conditioned(variables, values, shape)
        self._turns = given.turns(variables, given.own)
        factor = factored(given.matrix + self._turns @ self._turns.T, given.nugget)[0]
        self._root = lapack.dtrtri(factor)[0]
        self.evidence = given.evidence - np.log(factor.diagonal() / given.factor.diagonal()).sum()
        self.noise = float(np.sqrt(given.variance * given.nugget))

    def left_out(self) -> tuple[Floats, Floats]:
        """The straightened value that the other runs predict at each, and its deviation."""
        given, precisions = self.given, squared_norms(self._root)
        return given.targets - given.weights / precisions, np.sqrt(given.variance / precisions)

    def _explained(self, plain: Floats) -> tuple[Floats, Floats, Floats]:
        given = self.given
        variables = bent(plain, given.shape.bends)
        materns = given.materns(variables)
        turns = given.turns(plain, materns)
        across = given.covariances(variables, given.variables, materns) + turns @ self._turns.T
        return variables, turns, blas.dtrmm(1.0, self._root, across.T, trans_a=1).T

    def deviation(self, plain: Floats) -> Floats:
        """With the noise."""
        (variables, turns, explained), shape = self._explained(plain), self.given.shape
        prior = 1 + shape.plane * squared_norms(variables) + shape.variances.sum()
        left = np.maximum(prior + squared_norms(turns) - squared_norms(explained), 0)
        return np.sqrt(self.given.variance * left + self.noise**2)

    def covariance(self, plain: Floats) -> Floats:
        (variables, turns, explained), given = self._explained(plain), self.given
        prior = given.covariances(variables, variables, given.materns(variables, variables))
        return given.variance * (prior + turns @ turns.T - explained @ explained.T)


def likeliest(variables: Floats, values: Floats, start: Shape) -> Shape:
    """The shape of the most evidence that a climb from `start` reaches."""

    def loss(vector: Floats) -> tuple[float, Floats]:
        process = Conditioned(variables, values, replace(start, vector=vector))
        return -process.evidence / len(values), -process.gradient() / len(values)

    bounds: list[Any] = [(-_FURTHEST, _FURTHEST)] * len(start.vector)
    bounds[:3] = (np.log(_LEAST_NUGGET), _FURTHEST), bounds[1], (-_FURTHEST / 2, _FURTHEST / 2)
    options = {"maxfun": _TRIALS, "ftol": 1e-5}
    found = minimize(loss, start.vector, jac=True, bounds=bounds, options=options)
    return replace(start, vector=found.x)


def straightened(values: Floats, warp: float) -> Floats:
    """The inverse of `bent`."""
    return np.log1p(warp * values) / warp if warp else values


def factored(matrix: Floats, nugget: float) -> tuple[Floats, float]:
    """The upper Cholesky factor, with the least nugget from this one on that rounding allows."""
    while True:
        raised = np.array(matrix.T, order="F")
        raised.flat[:: len(matrix) + 1] += nugget
        factor, failed = lapack.dpotrf(raised, clean=1, overwrite_a=1)
        if not failed:
            return factor, nugget
        if not np.isfinite(nugget := 10 * nugget):
            raise FloatingPointError("a covariance is not finite")
