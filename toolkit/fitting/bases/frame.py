"""Frames: global polynomials, each restricted to one region."""

from dataclasses import dataclass, replace
from typing import final

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.checks import require_count
from jumpset.core.polynomials.chart import MAX_DEGREE
from jumpset.core.polynomials.expansion import Expansion

from ..approximations.fit import Fit
from ..approximations.piecewise import Piecewise
from ..partitions.base import Partition
from ..partitions.misplacement import fine_crossings, misplacement
from ..regression.base import Regressor
from .base import Basis, Samples, relative
from .orders import count_terms
from .region_fit import RegionFit, fit_region

MAX_TERMS = 2000
_ROUNDS = 4  # of re-assignment
_CONTINUOUS = 1e-3  # a gap between pieces, as a share of the output's range, that is no jump


@final
@dataclass(frozen=True, kw_only=True)
class FrameBasis(Basis):
    """On each region, the orthonormal polynomials of the inputs up to a total `order`.

    None picks each region's order by cross-validation. A given order is lowered only where the
    runs cannot determine it. A run that a neighbouring region explains far better is moved there.
    """

    order: int | None = None

    def __post_init__(self) -> None:
        if self.order is not None:
            require_count("order", self.order, 0)
            if self.order > MAX_DEGREE:
                raise ValueError(f"order must be at most {MAX_DEGREE}, not {self.order}")

    def check(self, dim: int) -> None:
        if self.order is not None and (terms := count_terms(dim, self.order)) > MAX_TERMS:
            raise ValueError(
                f"order {self.order} in {dim} inputs has {terms:,} terms, and the limit is "
                f"{MAX_TERMS:,}: lower the order, or leave it out to have it chosen"
            )

    def fit(self, samples: Samples, partition: Partition, regressor: Regressor) -> Fit:
        probes = samples.probes(13)
        labels, regions = partition(samples.points), np.arange(partition.n_regions)
        homes = partition(probes)
        pieces: dict[int, RegionFit] = {}
        stale, moved = regions, labels
        for _ in range(_ROUNDS):
            labels = moved
            for region in stale.tolist():
                inside = labels == region
                pieces[region] = self._piece(samples, inside, probes[homes == region], regressor)
            moved = _reassigned(samples, labels, list(pieces.values()))
            changed = moved != labels
            if not changed.any():
                break
            stale = np.union1d(labels[changed], moved[changed])
            partition = partition.corrected(samples.points[changed], moved[changed])
        approximation = Piecewise(partition, tuple(p.expansion for p in pieces.values()), regions)
        error = float(np.array([piece.error for piece in pieces.values()])[homes].mean())
        error += misplacement(partition, approximation.on, samples.chart.dim)
        error += _contradiction(samples, moved, approximation, probes)
        values = approximation(probes)
        joined = replace(approximation, regions=_regions(approximation, values, samples.chart.dim))
        return Fit(joined, relative(error, values))

    def _piece(
        self, samples: Samples, inside: Bools, probes: Floats, regressor: Regressor
    ) -> RegionFit:
        points, values = samples.points[inside], samples.values[inside]
        if len(values) > 1:
            return fit_region(Samples(points, values, samples.chart), probes, self.order, regressor)
        guess = np.median(values if len(values) else samples.values)
        error = max(np.abs(samples.values - guess).mean(), 0 if len(values) else abs(guess))
        return RegionFit(
            Expansion.constant(samples.chart, guess), float(error), np.zeros(len(values))
        )


def _reassigned(samples: Samples, labels: Ints, pieces: list[RegionFit]) -> Ints:
    """The labels, with each stray run in the region nearby whose piece plainly explains it."""
    is_stray = np.zeros(len(labels), dtype=bool)
    for region, piece in enumerate(pieces):
        is_stray[labels == region] = piece.strays(3)
    strays = np.flatnonzero(is_stray)
    if len(pieces) == 1 or not len(strays):
        return labels
    points, rows = samples.points[strays], np.arange(len(strays))
    misses = np.abs([piece.expansion(points) - samples.values[strays] for piece in pieces]).T
    count = min(8 * samples.chart.dim, len(labels))
    nearby = labels[KDTree(samples.points).query(points, count)[1]]
    best = nearby[rows, np.take_along_axis(misses, nearby, axis=1).argmin(axis=1)]
    moved = labels.copy()
    plain = 3 * misses[rows, best] < misses[rows, labels[strays]]
    moved[strays[plain]] = best[plain]
    return moved


def _regions(fitted: Piecewise, values: Floats, dim: int) -> Ints:
    """The region of each part. Parts whose pieces meet without a jump, as at a kink, share one."""
    crossings, regions = fine_crossings(fitted.partition, dim), fitted.regions.copy()
    points, sides = crossings.points, crossings.pairs.T
    if not len(points):
        return regions
    gaps = np.abs(fitted.on(sides[0], points) - fitted.on(sides[1], points))
    least = _CONTINUOUS * np.ptp(np.quantile(values, [0.05, 0.95]))
    for pair in np.unique(sides, axis=1).T:
        if np.quantile(gaps[crossings.between(*pair)], 0.9) < least:
            regions[regions == regions[pair].max()] = regions[pair].min()
    return np.unique(regions, return_inverse=True)[1]


def _contradiction(samples: Samples, labels: Ints, fitted: Piecewise, probes: Floats) -> float:
    """The mean error near runs that were re-assigned, where the partition could not follow."""
    wrong = fitted.partition(samples.points) != labels
    if not wrong.any():
        return 0.0
    misses = np.abs(fitted(samples.points) - samples.values) * wrong
    return float(misses[KDTree(samples.points).query(probes)[1]].mean())
