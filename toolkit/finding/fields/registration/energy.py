"""What registration minimises: how badly the moved runs predict each other, plus the strain."""

from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np
from scipy.optimize import minimize

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.jit import kernel

from .lattice import PIXEL, Lattice
from .warp import Warp

_STIFFNESS = 0.6  # the cost of a unit mean squared strain, as a share of the misfit
_BENDING = 3  # knots: over a shorter length, bending costs more than stretching
_STIFFENING = 2.5  # for each degree in the inputs
_WAVES = 0.55  # of those that the knots could hold are used
_ROUNDED = 0.4  # of the mean residual: below this, its absolute value is rounded off
_STRIDE, _STRIDE_DECAY = 0.02, 0.5  # the optimiser's unit of length, and its fall with the degree
_LEAD = {1: 0.25, 2: 0.75, 3: 1.0}  # its fall with the squared wave number, as a power
_STEPS = 20  # before the sites are drawn afresh. More would let the warp slip between them


@dataclass(frozen=True, eq=False)
class Sites:
    """Places (s, D) of the template at which the runs are compared, and their `weights` (s,).

    A run that has not `shown` (n, s) a site keeps its `values` (n, s, k) there.
    """

    places: Floats
    weights: Floats
    values: Floats
    shown: Bools

    def among(self, some: Ints, weights: Floats) -> "Sites":
        return Sites(self.places[some], weights, self.values[:, some], self.shown[:, some])


class Energy:
    """A function of the amplitudes of an elastic sheet's modes, for each term of the warp.

    `misfit` (n, n) takes the runs' values at a site to their residuals. Terms beyond `degree` rest.
    """

    def __init__(
        self,
        warp: Warp,
        points: Floats,
        degree: int,
        lattice: Lattice,
        images: Floats,
        sites: Sites,
        misfit: Floats,
    ) -> None:
        degrees = warp.terms.indices.sum(axis=1)[1:]
        degrees = degrees[degrees <= degree, None]
        self._warp, self._lattice, self._images, self._sites = warp, lattice, images, sites
        self._design = warp.terms(points)[:, 1 : len(degrees) + 1].astype(PIXEL)
        self._misfit, self._spread = misfit.astype(PIXEL), warp.knots.linear(sites.places)
        self._places, self._hidden = sites.places.astype(PIXEL), np.nonzero(~sites.shown)
        weights = sites.weights.repeat(images.shape[2])
        residuals = np.abs(misfit @ sites.values.reshape(len(points), -1))
        self._weights = (weights / (residuals.sum(axis=0) @ weights)).astype(PIXEL)
        self._rounding = PIXEL(_ROUNDED / (len(points) * self._weights.sum()))
        costs, self._shapes = zip(*map(_beam, warp.knots.shape), strict=True)
        self._costs = _STIFFNESS * _summed(costs) * _STIFFENING ** (degrees - 1)
        # Long waves lead, as in a Sobolev gradient, which keeps the warp smooth on its way.
        waves = 1 + _summed(tuple(np.arange(len(each), dtype=float) ** 2 for each in costs))
        strides = _STRIDE * waves ** -_LEAD[len(costs)] * _STRIDE_DECAY ** (degrees - 1)
        self._strides = strides * np.ones(len(costs))

    def lowered(self) -> Warp:
        """The warp after some steps of descent."""
        moves, count = self._warp.moves.copy(), self._design.shape[1]
        start = self._gathered(moves[:count].swapaxes(0, 1)) / len(self._warp.knots) / self._strides
        options = {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 1e-6}
        found = minimize(self, start.ravel(), jac=True, method="L-BFGS-B", options=options).x
        moves[:count] = self._moves(self._amplitudes(found)).swapaxes(0, 1)
        return replace(self._warp, moves=moves)

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        amplitudes, (count, dim) = self._amplitudes(x), self._places.shape
        moves = self._spread @ self._moves(amplitudes).reshape(len(self._warp.knots), -1)
        moves = np.tensordot(self._design, moves.reshape(count, -1, dim), (1, 1))
        misfit, forces = self._mismatch(self._places + moves)
        forces = np.tensordot(self._design.T, forces, 1).swapaxes(0, 1).reshape(count, -1)
        stress = self._costs * amplitudes
        slopes = (self._gathered(self._spread.T @ forces) + 2 * stress) * self._strides
        return misfit + float(np.vdot(stress, amplitudes)), slopes.ravel()

    def _mismatch(self, places: Floats) -> tuple[float, Floats]:
        """The l1 misfit of the runs at their places (n, s, D), and its slopes in those."""
        values, slopes = self._lattice.with_slopes(self._images, places)
        values[self._hidden], slopes[self._hidden] = self._sites.values[self._hidden], 0
        residuals = self._misfit @ values.reshape(len(values), -1)
        sizes = np.sqrt(residuals * residuals + self._rounding**2)
        pulls = (self._misfit.T @ (residuals / sizes * self._weights)).reshape(values.shape)
        return float(sizes.sum(axis=0, dtype=float) @ self._weights), _chained(pulls, slopes)

    def _amplitudes(self, x: Floats) -> Floats:
        return x.reshape(self._strides.shape) * self._strides

    def _moves(self, amplitudes: Floats) -> Floats:
        """(knots, terms, D)"""
        moves = _along_axes(self._shapes, amplitudes.astype(PIXEL))
        return moves.reshape(-1, *amplitudes.shape[-2:])

    def _gathered(self, at_knots: Floats) -> Floats:
        """The transpose of `_moves`."""
        transposed = tuple(shapes.T for shapes in self._shapes)
        return _along_axes(transposed, at_knots).reshape(self._strides.shape)


@cache
def _beam(count: int) -> tuple[Floats, Floats]:
    """The strain energies of a beam's first modes, and their shapes (count, c) at its knots."""
    slopes = np.diff(np.eye(count), axis=0) * (count - 1)
    bends = np.diff(slopes, axis=0) * _BENDING
    costs, shapes = np.linalg.eigh(slopes.T @ slopes + bends.T @ bends)
    kept = int(count * _WAVES) + 2
    return np.maximum(costs[:kept], 0), (shapes[:, :kept] * np.sqrt(count)).astype(PIXEL)


def _summed(axes: tuple[Floats, ...]) -> Floats:
    """All sums of an entry from each axis, ready to meet the terms and the directions."""
    return reduce(np.add.outer, axes)[..., None, None]


def _along_axes(matrices: tuple[Floats, ...], array: Floats) -> Floats:
    """Apply one matrix to each leading axis of the array."""
    before = 1
    for matrix in matrices:
        array = matrix @ array.reshape(before, matrix.shape[1], -1)
        before *= len(matrix)
    return array


@kernel
def _chained(pulls: Floats, slopes: Floats) -> Floats:
    """einsum("nsk,nskd->nsd"), which is slow for such short axes."""
    runs, sites, names, dim = slopes.shape
    forces = np.zeros((runs, sites, dim), slopes.dtype)
    for run in range(runs):
        for site in range(sites):
            for name in range(names):
                for axis in range(dim):
                    forces[run, site, axis] += (
                        pulls[run, site, name] * slopes[run, site, name, axis]
                    )
    return forces
