"""Where the fronts stand, as they move, merge and leave the line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.jit import kernel
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion

from .brackets import fit_brackets
from .tracks import STILL, Track

_LEAST_RUNS = 3
_PRECISION = 0.02  # of its width, with which a smeared front or a kink is located at best
_NEAR_END = 4  # gaps between a front's sightings: it may leave by an end that it comes so near


@dataclass(frozen=True, eq=False)
class Fronts:
    """The `paths` of q fronts from left to right, and then those of fronts that have merged.

    Where fronts i to j have overtaken each other they all follow path `merged[i, j]`, or their
    mean if that is -1. `deviations` holds the typical error of each path.
    """

    paths: tuple[Expansion, ...]
    deviations: Floats
    merged: Ints

    def __call__(self, points: Floats, shift: float = 0.0) -> Floats:
        """The positions (n, q), which rise along each row."""
        free = np.column_stack([path(points) for path in self.paths])
        return self.ordered(free + shift * self.deviations)

    def ordered(self, free: Floats) -> Floats:
        positions = np.empty((len(free), len(self.merged)))
        _pool(np.ascontiguousarray(free), self.merged, positions)
        return positions


@dataclass(frozen=True, eq=False)
class Path:
    """A track with its fitted position.

    `known` (n,) is the best position in each run, and `guessed` is the same without a look at
    the run, as far as that makes a difference. `cuts` (n, 2) encloses it where it is a sharp
    step, and is NaN elsewhere.
    """

    track: Track
    function: Expansion
    deviation: float
    known: Floats
    guessed: Floats
    cuts: Floats

    @cached_property
    def kink(self) -> bool:
        return next(iter(self.track.values())).kink

    @property
    def weight(self) -> float:
        return sum(mark.strength for mark in self.track.values())


def paths(chart: Chart, points: Floats, line: Floats, tracks: Sequence[Track]) -> list[Path]:
    """The paths of the tracks that are worth following."""
    kept = [track for track in tracks if len(track) >= _LEAST_RUNS and _matters(track)]
    return [_path(chart, points, line, kept, index) for index in range(len(kept))]


def _matters(track: Track) -> bool:
    positions, widths, sharp = _table(track)
    return bool(sharp.mean() > 0.5 or positions.std() > STILL * np.median(widths))


def _table(track: Track) -> Floats:
    return np.array([(mark.position, mark.width, mark.sharp) for mark in track.values()]).T


def _path(chart: Chart, points: Floats, line: Floats, tracks: list[Track], index: int) -> Path:
    track, seen = tracks[index], list(tracks[index])
    positions, widths, sharp = _table(track)
    is_sharp = sharp.mean() > 0.5
    reach = np.where(sharp, widths / 2, 1.1 * widths) if is_sharp else _PRECISION * widths
    low, high = np.full(len(points), -np.inf), np.full(len(points), np.inf)
    low[seen], high[seen] = positions - reach, positions + reach
    if len(seen) < len(points):
        margin = 0 if is_sharp else 2 * np.median(widths)
        before, beyond = _departures(chart(points), tracks, index, margin + line[1])
        high[before], low[beyond] = margin, 1 - margin
    used = np.isfinite(low) | np.isfinite(high)
    fit = fit_brackets(chart, points[used], low[used], high[used])
    known, cuts = fit.function(points), np.full((len(points), 2), np.nan)
    guessed = known.copy()
    if is_sharp:
        inset = 1e-3 * np.median(widths)
        guessed[used], known = fit.left_out, np.clip(known, low + inset, high - inset)
        cuts[seen] = np.column_stack([low + inset, high - inset])[seen]
    # Elsewhere the segments' regressions make up for a path that is slightly off.
    return Path(track, fit.function, fit.deviation * is_sharp, known, guessed, cuts)


def _departures(
    variables: Floats, tracks: list[Track], index: int, margin: float
) -> tuple[Bools, Bools]:
    """The runs in which a front has left the line by its start, and by its end."""
    seen, positions = list(tracks[index]), _table(tracks[index])[0]
    shown = np.array([np.isin(np.arange(len(variables)), list(track)) for track in tracks])
    trend = _trend(variables, seen, positions)
    near = _NEAR_END * np.ptp(positions) / np.sqrt(len(seen)) + margin
    before = (np.maximum(trend, positions.min()) < near) & ~shown[: index + 1].any(axis=0)
    beyond = (np.minimum(trend, positions.max()) > 1 - near) & ~shown[index:].any(axis=0)
    return before & ~(beyond & (trend >= 0.5)), beyond & ~(before & (trend < 0.5))


def _trend(variables: Floats, seen: list[int], positions: Floats) -> Floats:
    offsets = variables - variables[seen].mean(axis=0)
    slopes = np.linalg.lstsq(offsets[seen], positions - positions.mean(), rcond=1e-3)[0]
    return positions.mean() + offsets @ slopes


def arranged(found: Sequence[Path]) -> tuple[Fronts, Floats, Floats]:
    """The fronts, and their known and guessed positions (n, q) in the runs."""
    parents = {path: _parents(path, found) for path in found}
    single = [path for path in found if not parents[path]]
    mergers = [path for path in found if len(set(parents[path]) & set(single)) > 1]
    merged = np.full((len(single), len(single)), -1)
    listed = single + mergers
    known = np.column_stack([path.known for path in listed])
    for index, path in enumerate(mergers, len(single)):
        members = [k for k, each in enumerate(single) if each in parents[path]]
        merged[members[0], members[-1]], runs = index, list(path.track)
        known[runs, members[0] : members[-1] + 1] = path.known[runs, None]
    deviations = np.array([path.deviation for path in listed])
    fronts = Fronts(tuple(path.function for path in listed), deviations, merged)
    guessed = np.column_stack([path.guessed for path in listed])
    return fronts, fronts.ordered(known), fronts.ordered(guessed)


def _parents(path: Path, found: Sequence[Path]) -> list[Path]:
    """The fronts that this one replaces where they have met, and are no longer seen."""
    runs = list(path.track)
    absent = [
        other
        for other in found
        if other.kink == path.kink and len(other.track.keys() & runs) <= len(runs) // 10
    ]
    parents = []
    for left, right in combinations(absent, 2):
        together = list(left.track.keys() & right.track.keys())
        if len(together) >= _LEAST_RUNS:
            gaps = right.known - left.known
            if _quantile(gaps[runs], 0.5) < _quantile(gaps[together], 0.1):
                parents += [left, right]
    return parents


def _quantile(values: Floats, share: float) -> float:
    """As numpy's, which takes ten times as long for so few."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


@kernel
def _pool(free: Floats, merged: Ints, positions: Floats) -> None:
    """Pool adjacent violators, as in isotonic regression."""
    starts = np.zeros(len(merged), dtype=np.int64)
    for run in range(len(free)):
        for last in range(len(merged)):
            first, place = last, free[run, last]
            while first > 0 and positions[run, first - 1] > place:
                first = starts[first - 1]
                path = merged[first, last]
                place = free[run, path] if path >= 0 else free[run, first : last + 1].mean()
            starts[last] = first
            positions[run, first : last + 1] = place
