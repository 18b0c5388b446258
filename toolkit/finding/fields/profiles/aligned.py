"""A profile as moving fronts, with a reduced basis between each two."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.describing.fields.layout import Layout

from ..base import EVERYWHERE, Form, Nodes, Rehearsal, Trial
from ..choice import FEWEST_RUNS
from ..modes import FINEST
from ..sample import Sample
from .fronts import Fronts, Path, arranged, paths
from .landmarks import landmarks
from .segments import FRAMES, STRETCHED, Profiles, Segment, Table
from .tracks import Track, matchings

_FEWEST_NODES = 12
_CLEARLY = 0.7  # another frame replaces the stretched one if its error is this much smaller
_ENOUGH = 0.02  # of a quick fit's error: detail below this is not regressed
_AT_LEAST = 0.5  # deviations of the fronts: the least error that is reported
_MOST = 0.8  # of the runs. Fewer than the rest have a sharp front at any one node
_BEYOND = 1e-9  # the outer segments end this far outside the line


@final
@dataclass(frozen=True, eq=False)
class Aligned(Form):
    """One more segment than there are fronts. `places` (m,) holds the nodes, from 0 to 1.

    `usual` (m, k) is the error that most runs have at each node, whatever segment it is in.
    """

    places: Floats
    fronts: Fronts
    segments: tuple[Segment, ...]
    usual: Floats | None = None

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        def sums(segment: Segment) -> tuple[Floats, Floats]:
            return segment.modes.weights(points), segment.modes.shapes

        return self._painted(self.fronts(points, shift), nodes, sums)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        def sums(segment: Segment) -> tuple[Floats, Floats]:
            return np.ones((len(points), 1)), segment.modes.misses[None]

        own = self._painted(self.fronts(points), nodes, sums)
        return own if self.usual is None else np.maximum(own, self.usual[nodes])

    def _painted(
        self, positions: Floats, nodes: Nodes, sums: Callable[[Segment], tuple[Floats, Floats]]
    ) -> Floats:
        order = np.argsort(self.places[nodes])
        line, ends = self.places[nodes][order], _ends(positions)
        out = np.empty((len(positions), len(line), self.segments[0].modes.misses.shape[1]))
        for index, segment in enumerate(self.segments):
            if ends[:, index].min() <= line[-1] and ends[:, index + 1].max() > line[0]:
                segment.fill(out, line, ends[:, index : index + 2], *sums(segment))
        return out if _is_sorted(order) else out[:, np.argsort(order)]


def fit_aligned(layout: Layout, sample: Sample, rehearsal: Rehearsal | None = None) -> Trial | None:
    """The fit, if the runs show any front."""
    places = (layout.places[:, 0] + 1) / 2
    if len(places) < _FEWEST_NODES or len(sample) < FEWEST_RUNS:
        return None
    order = np.argsort(places)
    marks = [landmarks(places[order], run) for run in sample.values[:, order]]
    trials = [_fit(sample, places, each) for each in matchings(sample.chart(sample.points), marks)]
    return min(filter(None, trials), key=lambda t: sample.average(t.misses).sum(), default=None)


def _fit(sample: Sample, places: Floats, tracks: Sequence[Track]) -> Trial | None:
    chart, points, order = sample.chart, sample.points, np.argsort(places)
    line, values = places[order], sample.values[:, order]
    found = paths(chart, points, line, tracks)
    if not found:
        return None
    profiles = Profiles(chart, points, line, values, np.stack([path.cuts for path in found], 1))
    search = _Search(profiles)
    found = search.pruned(found)
    fronts, known, guessed = arranged(found)
    tables = search.tables(known)
    enough = max(_ENOUGH * search.error(found) / values.size, FINEST)
    segments, guesses, ends = [], np.empty_like(values), _ends(guessed)
    for index, table in enumerate(tables):
        segment, shapes = table.fit(enough)
        segments.append(segment)
        for run in range(len(points)):
            one = slice(run, run + 1)
            between = ends[one, index : index + 2]
            segment.fill(guesses[one], line, between, np.ones((1, 1)), shapes[one])
    usual = np.quantile(np.abs(guesses - values), _MOST, axis=0)[np.argsort(order)]
    form = Aligned(places, fronts, tuple(segments), usual)
    # Few left-out nodes fall on the wrong side of a sharp front, so its own fit has a say too.
    expected = sample.sizes(form(points, shift=1) - form(points)) * _AT_LEAST
    misses = sample.misses(guesses[:, np.argsort(order)])
    return Trial(form, misses + np.maximum(sample.average(expected - misses), 0))


class _Search:
    """Chooses the fronts and the frames by the error of quick fits."""

    def __init__(self, profiles: Profiles) -> None:
        self._profiles = profiles
        self._errors: dict[bytes, tuple[float, Floats]] = {}

    def pruned(self, found: list[Path]) -> list[Path]:
        """Without the fronts that do more harm than good. The weakest are tried first."""
        least = self.error(found)
        for path in sorted(found, key=lambda path: (not path.kink, path.weight)):
            fewer = [other for other in found if other is not path]
            if fewer and np.isnan(path.cuts).all() and (error := self.error(fewer)) < least:
                found, least = fewer, error
        return found

    def error(self, found: Sequence[Path]) -> float:
        return sum(self._best(ends)[0] for ends in self._between(arranged(found)[1]))

    def tables(self, positions: Floats) -> list[Table]:
        return [
            Table(self._profiles, ends, self._best(ends)[1]) for ends in self._between(positions)
        ]

    def _between(self, positions: Floats) -> list[Floats]:
        """Each segment's ends. One that holds no node in any run borrows the nearest."""
        line, ends = self._profiles.line, _ends(positions)
        pairs = [ends[:, index : index + 2] for index in range(ends.shape[1] - 1)]
        widen = np.diff(line).max() * np.array([-1, 1])
        return [
            pair if np.diff(np.searchsorted(line, pair)).any() else np.clip(pair, 0, 1) + widen
            for pair in pairs
        ]

    def _best(self, ends: Floats) -> tuple[float, Floats]:
        key = ends.tobytes()
        if key not in self._errors:
            errors = [
                Table(self._profiles, ends, frame).rough_error
                / (1 if frame is STRETCHED else _CLEARLY)
                for frame in FRAMES
            ]
            self._errors[key] = min(errors), FRAMES[int(np.argmin(errors))]
        return self._errors[key]


def _ends(positions: Floats) -> Floats:
    """(n, q + 2): the fronts, between the two ends of the line."""
    first = np.minimum(positions[:, 0], -_BEYOND)
    return np.column_stack([first, positions, np.maximum(positions[:, -1], 1 + _BEYOND)])


def _is_sorted(order: Ints) -> bool:
    return bool((np.diff(order) > 0).all())
