"""A large weighted sample of an output, from which its distribution is tabulated."""

import numpy as np

from ..arrays import Floats, Ints
from ..result import FAILED
from .distribution import Distribution
from .integrand import Integrand
from .lines import stratum
from .measure import weighted_points

_LOG2_POINTS = 20
_CHUNK = 2**17
_FLAT = 1e-9  # a cell that varies by less than this share of the output's range is an atom


def sampled_distribution(integrand: Integrand, strata: Floats | None, runs: Floats) -> Distribution:
    """The distribution, given the values of the runs and, if known, the strata's probabilities."""
    cells, values, weights = _sample(integrand)
    if strata is not None:
        # Exact probabilities for the cells make the atoms, and the cdf across gaps, exact too.
        weights *= strata[stratum(cells)] / np.bincount(stratum(cells), weights)[stratum(cells)]
    low, high = _ranges(cells, values)
    tolerance = integrand.scale.spread * (_FLAT + integrand.scale.rounding)
    flat = (high - low <= tolerance) & (np.bincount(cells) > 1)
    levels = _snapped(low[flat] / 2 + high[flat] / 2, runs, tolerance)
    atoms, which = np.unique(levels, return_inverse=True)
    probabilities = np.zeros(len(atoms))
    np.add.at(probabilities, which, np.bincount(cells, weights)[flat])
    continuous = ~flat[cells]
    return Distribution.of(values[continuous], weights[continuous], (atoms, probabilities))


def _sample(integrand: Integrand) -> tuple[Ints, Floats, Floats]:
    """The cells, unscaled values and weights of points at which the model succeeds."""
    points, weights = weighted_points(integrand.warped, _LOG2_POINTS)
    chunks = np.split(points, len(points) // _CHUNK)
    cells = np.concatenate([integrand.cell(chunk) for chunk in chunks])
    values = np.concatenate([integrand.approximation(chunk) for chunk in chunks])
    kept = cells != FAILED
    return cells[kept], values[kept], weights[kept] / weights[kept].sum()


def _ranges(cells: Ints, values: Floats) -> tuple[Floats, Floats]:
    low, high = np.full(cells.max() + 1, np.inf), np.full(cells.max() + 1, -np.inf)
    np.minimum.at(low, cells, values)
    np.maximum.at(high, cells, values)
    return low, high


def _snapped(levels: Floats, runs: Floats, tolerance: float) -> Floats:
    """Each level as the model returned it, so that an atom at 1 is not at 1 + 1e-16."""
    runs = np.unique(runs)
    nearest = runs[np.searchsorted(runs[:-1] / 2 + runs[1:] / 2, levels)]
    return np.where(np.abs(nearest - levels) <= tolerance, nearest, levels)
