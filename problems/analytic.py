"""Functions with known jumps, and the error measure behind every accuracy figure.

Each maps points (n, d) to values (n,). The inputs are independent and uniform on [-1, 1].
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from jumpset import FunctionProblem, Problem

from .arrays import Floats

Model = Callable[[Floats], Floats]

# The moments of `burgers`, by nested Gauss quadrature split at the jump.
BURGERS_MEAN = 0.285795487712
BURGERS_STD = 0.599403877476


@dataclass(frozen=True)
class Case:
    """A model, and the relative l1 error that default settings should reach within a budget."""

    model: Model
    dim: int
    budget: int
    target: float

    def problem(self) -> Problem:
        inputs = {f"x{j + 1}": stats.uniform(-1, 2) for j in range(self.dim)}
        return FunctionProblem(self.model, inputs)


def relative_l1(predict: Model, model: Model, dim: int, log2_points: int = 20) -> float:
    """The relative l1 error on scrambled Sobol points that no fit has seen."""
    unseen = 2 * stats.qmc.Sobol(dim, seed=20260).random_base2(log2_points) - 1
    truth = model(unseen)
    return float(np.abs(predict(unseen) - truth).sum() / np.abs(truth).sum())


def riemann_states(x: Floats) -> tuple[Floats, Floats]:
    """The left and right states of the Burgers problem."""
    return 0.5 + 0.4 * np.cos(3 * x[:, 0]), -0.5 + 0.3 * np.cos(3 * x[:, 1])


def burgers(x: Floats) -> Floats:
    """The state at position -0.1 and time 1, which depends on whether the shock has passed."""
    left, right = riemann_states(x)
    return np.where((left + right) / 2 > -0.1, left, right)


def smeared(x: Floats) -> Floats:
    """`burgers` from a coarse solver: a thin ramp for the jump, and a ripple of error."""
    left, right = riemann_states(x)
    share = (1 + np.tanh(((left + right) / 2 + 0.1) / 1e-3)) / 2
    ripple = 1e-4 * np.sin(997 * x[:, 0] + 613 * x[:, 1])
    return share * left + (1 - share) * right + ripple


def overlap(x: Floats) -> Floats:
    """Both sides cover the same values, so the outputs alone do not tell them apart."""
    u, v = x.T
    return 3 * u + np.sin(2 * v) + 0.8 * (v > 0.4 * np.sin(3 * u))


def islands(x: Floats) -> Floats:
    """One region in two parts, a ring and a disc."""
    u, v = x.T
    radius = np.hypot(u + 0.25, v + 0.2)
    ring, disc = (radius > 0.3) & (radius < 0.6), np.hypot(u - 0.65, v - 0.65) < 0.22
    return np.where(ring | disc, 3 + u * v, np.cos(u + v))


def corner(x: Floats) -> Floats:
    """A parallelogram, whose corners no smooth level set follows."""
    u, v = x.T
    inside = (np.abs(u - 0.1 + 0.3 * v) < 0.5) & (np.abs(v + 0.2) < 0.4)
    return np.where(inside, 3 + u, np.cos(v))


def junction(x: Floats) -> Floats:
    """Three regions with a point in common."""
    u, v = x.T
    top, right = v > 0.2 + 0.3 * u, u > 0.3 * v**2 - 0.1
    return np.select([top, right], [np.exp(0.5 * u), 4 + u * v], np.sin(u) - 2)


def fading(x: Floats) -> Floats:
    """A jump whose height falls to zero inside the domain."""
    u, v = x.T
    return 1 + 0.5 * v + 2 * np.maximum(u + 0.3, 0) ** 2 * (v > 0.2 * u)


def steep(x: Floats) -> Floats:
    """A smooth layer, which must not be taken for a jump."""
    u, v = x.T
    return np.tanh(6 * (u + 0.4 * v)) + 0.3 * v


def sheet3(x: Floats) -> Floats:
    """A curved sheet across the cube."""
    u, v, w = x.T
    below = w < 0.5 * np.sin(2 * u) * np.exp(0.5 * v) + 0.2 * v**2
    return np.where(below, np.exp(0.5 * (u + v + w)) + 2, np.cos(u + v * w))


def ball6(x: Floats) -> Floats:
    """A dented ball in six dimensions."""
    u, v, w = x.T[:3]
    inside = np.sum((x - 0.1) ** 2, axis=1) + 0.3 * np.sin(u + v) < 1.9
    return np.where(inside, np.exp(0.2 * x.sum(axis=1)) + 2, np.cos(0.5 * u + 0.3 * v * w))


def sparse10(x: Floats) -> Floats:
    """Ten inputs of falling weight. The jump depends on two."""
    weights = 0.4 / np.arange(1, 11) ** 2
    return np.exp(x @ weights) + 1.5 * (x[:, 3] > 0.5 * x[:, 7] ** 2 - 0.2)


CASES = {
    case.model.__name__: case
    for case in [
        Case(burgers, 2, 500, 3e-5),
        Case(overlap, 2, 500, 3e-5),
        Case(islands, 2, 1500, 3e-4),
        Case(corner, 2, 1000, 3e-4),
        Case(junction, 2, 1000, 1e-4),
        Case(fading, 2, 1000, 5e-4),
        Case(steep, 2, 1000, 1e-4),
        Case(smeared, 2, 1000, 4e-3),
        Case(sheet3, 3, 1500, 1e-4),
        Case(ball6, 6, 4000, 2e-3),
        Case(sparse10, 10, 3000, 1e-3),
    ]
}
