"""Choosing the runs that help a whole field most."""

from collections.abc import Callable
from dataclasses import replace
from typing import final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.missing import failed
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.layout import Layout

from ..discovery.interface import (
    Candidates,
    Domain,
    EvenDesign,
    FailureTracker,
    Findings,
    Planner,
    choose,
)
from .fitting import FieldFit
from .gap_fitting import fit_with_gaps, scaled_runs
from .generic import NOISE, Remoteness

_PROBES = 9  # log2 of the points at which the error is to fall
_NODES = 500  # at which it is measured
_MOST_AT_BORDERS = 0.7  # of the aimed runs. The rest keep the regimes themselves converging
_EVENNESS = 0.5  # the weight of a flat error beside the estimated one, which is noisy
_AIM = 0.1  # the share of today's error that the next runs are planned for
_LEAST_NOISE = 1e-7
_INSIDE = 1 - 1e-9  # on the faces themselves a model may take a value that it has nowhere else


@final
class FieldPlanner(Planner):
    """Every run shows the fronts, so most go where they cut the variance of the regressions.

    The others explore, in the share `explore`, or find the borders of failure and of regimes.
    Values have shape (n, m, k) or (n, m k). The field itself is fitted afresh only when
    `thorough`; in between, the findings hold the last fit. They have one Fit for all names.
    """

    def __init__(
        self,
        layout: Layout | Callable[[], Layout],
        chart: Chart,
        rng: np.random.Generator,
        explore: float = 0.2,
    ) -> None:
        self._layout, self._chart, self._rng, self._explore = layout, chart, rng, explore
        self._even, self._failure = EvenDesign.of(chart, rng), FailureTracker(chart)
        self._probes = chart.probes(_PROBES, rng)
        self._found: FieldFit | None = None
        self._errors, self._noise = np.ones(len(self._probes)), NOISE
        self._borders: list[tuple[float, list[Candidates]]] = []

    @staticmethod
    def opening(dim: int) -> int:
        """How many runs to ask `first` for."""
        return 5 * (dim + 1)

    def first(self, count: int, taken: Floats) -> list[Floats]:
        return self._even.next(count, taken)

    def learn(self, points: Floats, values: Floats, thorough: bool) -> Findings | None:
        good = ~failed(values)
        if good.sum() < self._chart.dim + 2:
            return None
        if callable(self._layout):  # only a run shows where the values lie
            self._layout = self._layout()
        self._failure.update(points, (~good).astype(np.int64), thorough)
        failure = None if good.all() else self._failure.partition
        runs, results = (points, values) if good.all() else (points[good], values[good])
        if thorough or self._found is None:
            self._found = fit_with_gaps(
                self._layout, self._chart, runs, results, self._rng, failure
            )
            self._errors = self._measured_errors(self._found)
            # The closer the fit, the higher the degrees that the next runs must tell apart.
            self._noise = float(np.clip(_AIM * self._found.fit.error, _LEAST_NOISE, NOISE))
        elif self._found.split:
            scaled = scaled_runs(self._found.approximation, runs, results)
            self._found.split.update(runs, scaled, thorough=False)
        found = self._with_borders(self._found)
        partitions = [found.approximation.partition]
        return Findings(partitions, [found.fit], failure, self._even.fair(points))

    def plan(self, count: int, taken: Floats) -> list[Floats]:
        if self._found is None:
            return self.first(count, taken)
        rng, batch = self._rng, list[Floats]()
        aimed = int(count * (1 - self._explore) + rng.random())
        for share, candidates in self._borders:
            wanted = min(int(aimed * share + rng.random()), aimed - len(batch))
            batch += choose(candidates, wanted, 0.0, rng)
        batch += self._informative(aimed - len(batch), np.vstack([taken, *batch]))
        done = {point.tobytes() for point in taken}
        inside = np.clip(np.reshape(batch, (-1, self._chart.dim)), -_INSIDE, _INSIDE)
        fresh = {point.tobytes(): point for point in self._chart.snapped(inside)}
        batch = [point for key, point in fresh.items() if key not in done]
        return batch + self.first(count - len(batch), np.vstack([taken, *batch]))

    def _measured_errors(self, found: FieldFit) -> Floats:
        """How rough the field is at each probe: its scatter, before the runs' spacing counts."""
        field = found.approximation
        nodes = slice(None, None, field.size[0] // _NODES | 1)
        errors = field.form.scatter(self._probes, nodes).mean(axis=(1, 2))
        return _EVENNESS + errors / max(errors.mean(), 1e-300)

    def _with_borders(self, found: FieldFit) -> FieldFit:
        """Note where the borders want runs, and add the doubt about failure to the errors."""
        everywhere, field = self._chart.probes(11, self._rng), found.approximation
        failing = list(self._failure.candidates(everywhere))
        misplaced = sum(float(each.errors.sum()) for each in failing)
        share = misplaced / max(misplaced + field.errors.max(), 1e-300)
        self._borders = [(_MOST_AT_BORDERS * share, failing)]
        if found.split:
            assessment = found.split.tracker.assess(Domain(everywhere, self._failure.partition))[1]
            share = _MOST_AT_BORDERS * (1 - share) * found.border_share
            self._borders.append((share, list(assessment.candidates(self._rng))))
        return replace(found, approximation=replace(field, errors=field.errors + misplaced))

    def _succeeding(self, points: Floats) -> Floats:
        good = self._failure.partition(points) == 0
        return points[good] if good.any() else points

    def _informative(self, count: int, taken: Floats) -> list[Floats]:
        """Greedily, the points that most reduce the weighted variance: an I-optimal design."""
        remoteness = Remoteness.of(self._chart, taken, self._noise)
        even = self._chart.probes(_PROBES, self._rng)
        outer = np.sin(np.pi / 2 * even) if self._chart.rows is None else even[:0]
        options = self._succeeding(np.vstack([even, outer]))
        weights = self._errors * (self._failure.partition(self._probes) == 0)
        spread, chosen = remoteness.spread(options), []
        targets = remoteness.spread(self._probes) * weights[:, None]
        moments = targets.T @ targets
        for _ in range(min(count, len(options))):
            variances = np.sum(spread**2, axis=1) + remoteness.floor**2
            best = int(np.argmax(np.sum(spread @ moments * spread, axis=1) / variances))
            chosen.append(options[best])
            # Potter's square-root update, for a run that is observed there.
            gain = 1 / (variances[best] + remoteness.floor * np.sqrt(variances[best]))
            update = np.eye(len(moments)) - gain * np.outer(spread[best], spread[best])
            spread, moments = spread @ update, update @ moments @ update
            spread[best] = 0
        return chosen
