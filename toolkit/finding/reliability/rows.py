"""Runs that aim at a threshold, where the inputs are the rows of a Sample."""

from dataclasses import replace
from typing import final

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.uncertainty import Transfers

from ..discovery.interface import Findings, JumpPlanner, Planner
from .planner import ThresholdPlanner
from .request import check_one_output

_SHORTLIST = 4096  # rows whose values are nearest to the threshold
_AIMED = 0.6  # of the runs. The others place the borders, and look for more regions
_SETTLED = 5  # deviations from the threshold, at which a row's side is known


def threshold_planner(
    chart: Chart, rng: np.random.Generator, explore: float, threshold: float
) -> Planner:
    kind = ThresholdPlanner if chart.rows is None else RowThresholdPlanner
    return kind(chart, rng, explore, threshold)


@final
class RowThresholdPlanner(Planner):
    """Runs the rows whose side of the threshold is most in doubt, as AK-MCS does."""

    def __init__(
        self, chart: Chart, rng: np.random.Generator, explore: float, threshold: float
    ) -> None:
        self._chart, self._rng, self._threshold = chart, rng, threshold
        self._general = JumpPlanner(chart, rng, explore)
        self._doubtful: list[Floats] = []

    def first(self, count: int, taken: Floats) -> list[Floats]:
        return self._general.first(count, taken)

    def learn(self, points: Floats, values: Floats, thorough: bool) -> Findings | None:
        check_one_output(values.shape[1])
        if (found := self._general.learn(points, values, thorough)) is None:
            return None
        fit, rows = found.fits[0], self._chart.rows
        assert fit.uncertainty is not None and rows is not None
        margins = fit.approximation(rows) - self._threshold
        near, done = np.argsort(np.abs(margins))[:_SHORTLIST], {p.tobytes() for p in points}
        near = near[[row.tobytes() not in done for row in rows[near]]]
        deviations = fit.uncertainty.deviation(fit.approximation, rows[near])
        scores = np.abs(margins[near]) / (deviations + 1e-300)
        # Until a run has passed the threshold, the deviations have not been tested near it.
        passed = np.nanmin(values) <= self._threshold < np.nanmax(values)
        count = int(np.sum(scores < _SETTLED)) if passed else len(scores)
        self._doubtful = list(rows[near[np.argsort(scores)[:count]]])
        rare = float(min(np.mean(margins > 0), np.mean(margins <= 0)))
        return replace(found, fits=[self._aimed(fit, ndtr(-scores).sum() / len(rows), rare)])

    def _aimed(self, fit: Fit, doubt: float, rare: float) -> Fit:
        """With error bars in which the probability `doubt` may cross the threshold either way."""
        known = fit.uncertainty
        assert known is not None
        old, above = known.transfers, np.nextafter(self._threshold, np.inf)
        masses = np.resize([doubt, -doubt], old.masses.shape[1]).astype(np.float32)
        ends = np.r_[old.sources, self._threshold], np.r_[old.targets, above]
        known = replace(
            known,
            transfers=Transfers(*ends, np.vstack([old.masses, masses])),
            threshold=self._threshold,
            threshold_error=float(doubt / max(rare, doubt, 1e-300)),
        )
        return replace(fit, uncertainty=known)

    def plan(self, count: int, taken: Floats) -> list[Floats]:
        done = {point.tobytes() for point in taken}
        free = {key: row for row in self._doubtful if (key := row.tobytes()) not in done}
        batch = list(free.values())[: int(count * _AIMED + self._rng.random())]
        return batch + self._general.plan(count - len(batch), np.vstack([taken, *batch]))
