"""From an estimate to the Fit that a surrogate keeps."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.uncertainty import (
    SOURCES,
    Margin,
    Table,
    Transfers,
    Uncertainty,
)

from ..discovery.interface import shortlist
from .doubt import FOLDED, SURE, Doubt, correlation
from .estimate import Estimate
from .stretch import Stretched, cube_of

_SCENARIOS = 128
_KERNEL = 0.03  # of the output's deviation: the stretch of values over which a shift is spread
_EVERY = 8  # of the sample's points, one goes into a table

Move = tuple[Floats, Floats]  # `ends` (2, m) and `masses` (m, scenarios), as in Transfers


class ErrorBars:
    """Errors count by the inputs' probability, so the tails add little to those of the moments."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate, self._event, self._sample = estimate, estimate.event, estimate.sample
        self._rng, points = np.random.default_rng(0), estimate.sample.points
        self._weights = estimate.sample.weights * estimate.evidence.succeeds(points) + 1e-300
        self._values = self._event.approximation(points)
        self._labels = self._event.approximation.cell(points)
        self._deviations = self._event.deviation(points)
        jumps = (
            jump.where(self._weights[jump.rows] > 1e-300) for jump in self._event.jumps(points)
        )
        self._jumps = [doubt for jump in jumps if (doubt := Doubt.of(jump, self._sample))]

    def fit(self, unseen: float) -> Fit:
        sources = dict.fromkeys(SOURCES, 0.0) | {
            "pieces": FOLDED * float(self._weights @ self._deviations),
            "borders": sum(float(j.errors @ np.ptp(j.ends, axis=0)) for j in self._jumps),
            "unexplained": self._unexplained(),
        }
        error, size = sum(sources.values()), float(self._weights @ np.abs(self._values))
        stretch = self._sample.stretch
        uncertainty = Uncertainty(
            {cause: part / error if error else 0.0 for cause, part in sources.items()},
            0.0,
            False,
            {
                label: self._table(rows[::_EVERY], self._deviations[rows[::_EVERY]])
                for label, rows in self._parts()
            },
            error / FOLDED,
            tuple(map(self._margin, self._jumps)),
            self._transfers(),
            stretch.chart.discrete,
            unseen,
            self._event.question.threshold,
            self._estimate.deviation / max(self._estimate.probability, 1e-100),
        )
        whole = stretch.pulled_back(self._event.approximation)
        return Fit(whole, error / max(size, error, 1e-300), uncertainty)

    def _parts(self) -> Iterator[tuple[int, Ints]]:
        for label in np.unique(self._labels).tolist():
            yield label, np.flatnonzero(self._labels == label)

    def _unexplained(self) -> float:
        """The misses at the runs themselves, each by the probability that is nearest to it."""
        runs = self._estimate.evidence
        nearest = KDTree(runs.scores).query(self._sample.scores[::_EVERY])[1]
        misses = np.abs(self._event.approximation(runs.points) - runs.values)[nearest]
        excess = np.maximum(misses - SURE * self._deviations[::_EVERY], 0)
        return float(np.average(excess, weights=self._weights[::_EVERY]))

    def _table(self, rows: Ints, values: Floats) -> Table:
        return Table(cube_of(self._sample.scores[rows]), values)

    def _margin(self, jump: Doubt) -> Margin:
        deviations = jump.level.deviation(self._sample.points[jump.rows])
        level = Stretched(jump.level.mean, self._sample.stretch)
        return Margin(level, self._table(jump.rows, deviations))

    def _transfers(self) -> Transfers:
        """The estimate's doubts speak for the threshold, so other moves across it are left out."""
        question, moves = self._event.question, []
        for ends, masses in (*self._shifts(), *map(self._move, self._jumps)):
            aside = np.equal(*question.holds(ends))
            moves.append((ends[:, aside], masses[aside]))
        moves += map(self._move, self._estimate.doubts)
        moves.append(
            (question.ends(1), self._draws(np.array([self._estimate.unexplained]), np.eye(1)))
        )
        sources, targets = np.hstack([ends for ends, _ in moves])
        return Transfers(sources, targets, np.vstack([m for _, m in moves]).astype(np.float32))

    def _shifts(self) -> Iterator[Move]:
        centred = self._values - np.average(self._values, weights=self._weights)
        half = _KERNEL * np.sqrt(np.average(centred**2, weights=self._weights))
        for label, rows in self._parts():
            errors = self._weights[rows] * self._deviations[rows]
            if half > 0 and errors.sum() > 0 and (belief := self._event.piece(label)):
                chosen, shares = shortlist(errors)
                rows = rows[chosen]
                masses = self._draws(
                    shares / (2 * half), correlation(belief, self._sample.points[rows])
                )
                yield self._values[rows] + [[-half], [half]], masses

    def _move(self, doubt: Doubt) -> Move:
        masses = self._draws(doubt.errors / FOLDED, doubt.correlation())
        return doubt.ends, masses + doubt.bias * doubt.errors[:, None] / doubt.errors.sum()

    def _draws(self, deviations: Floats, correlations: Floats) -> Floats:
        sizes, axes = np.linalg.eigh(correlations)
        normal = self._rng.normal(size=(len(sizes), _SCENARIOS))
        return deviations[:, None] * (axes * np.sqrt(sizes.clip(0)) @ normal)
