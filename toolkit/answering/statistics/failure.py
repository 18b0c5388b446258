"""The probability that the model fails."""

import numpy as np
from scipy.stats import hypergeom

from jumpset.core.arrays import Bools, Floats, Ints, Label
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.scaling import Scale
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Partition
from jumpset.fitting.result import Result

from .cubature import integrate
from .integrand import Integrand

_TOLERANCE = 1e-9
_SHELLS = 0.03 * 10.0 ** -np.arange(8)  # distances from the borders, in the cube
_SUSPICIOUS = 0.05  # the chance below which aimed runs fail too often to be like the fair ones


def region_probability(failure: Partition, chart: Chart) -> float:
    """The probability of the region in which the model is predicted to fail."""
    if chart.rows is not None:
        return float(failure(chart.rows).mean())
    pieces = Expansion.constant(chart, 0), Expansion.constant(chart, 1)
    indicator = Piecewise(failure, pieces, np.arange(2))
    integrand = Integrand(indicator, Scale(0, 1, 0), chart.warped, _TOLERANCE, None, chart.levels)
    return float(integrate(integrand).mean)


def failure_probability(result: Result) -> float:
    """The probability of the region in which the model fails, and of stray failures elsewhere."""
    if result.failure is None:
        return 0.0
    region = region_probability(result.failure, result.inputs.chart)
    return region + (1 - region) * _stray_share(result, result.failure)


def _stray_share(result: Result, failure: Partition) -> float:
    """The share of the ground outside the region on which the model fails.

    Runs gather at the borders, so each shell about those counts by its volume, not by its runs.
    """
    outside = failure(result.points) == 0
    failed = np.isnan(result.values[outside]).all(axis=1)
    if not failed.any():
        return 0.0
    shell = _shell(result, failure, result.points[outside], _SHELLS)
    probes = result.inputs.chart.probes(12)
    probes = probes[failure(probes) == 0]
    near = _shell(result, failure, probes, _SHELLS[:1]).sum() / max(len(probes), 1)
    volumes = -np.diff(np.r_[1, near * _SHELLS / _SHELLS[0], 0])
    fair = np.ones_like(failed) if result.fair is None else result.fair[outside]
    counted = (shell > 0) | _unbiased(failed, fair, shell == 0)
    runs, failures = (
        np.bincount(shell[rows], minlength=len(volumes)) for rows in (counted, counted & failed)
    )
    return float(np.average(failures / runs.clip(1), weights=volumes * (runs > 0) + 1e-300))


def _unbiased(failed: Bools, fair: Bools, among: Bools) -> Bools:
    """All these runs, or only the fair ones if the others were aimed at something that fails."""
    aimed = among & ~fair
    counts = among.sum(), (among & failed).sum(), aimed.sum()
    chance = hypergeom.sf((aimed & failed).sum() - 1, *counts)
    return among & fair if chance < _SUSPICIOUS else among


def _shell(result: Result, failure: Partition, points: Floats, distances: Floats) -> Ints:
    """For how many of the distances a step along some axis takes each point across a border."""
    labellers: list[Label] = [failure, *(fit.approximation.region for fit in result.fits)]
    own = [label(points) for label in labellers]
    steps = np.eye(result.inputs.dim)[~result.inputs.chart.discrete]
    shell, rows = np.zeros(len(points), dtype=np.int64), np.arange(len(points))
    for distance in distances:
        crosses = np.zeros(len(rows), dtype=bool)
        for step in np.vstack([steps, -steps]) if len(rows) else ():
            moved = np.clip(points[rows] + distance * step, -1, 1)
            for label, before in zip(labellers, own, strict=True):
                crosses |= label(moved) != before[rows]
        rows = rows[crosses]
        shell[rows] += 1
    return shell
