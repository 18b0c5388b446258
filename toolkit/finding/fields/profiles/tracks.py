"""Recognising the same landmark in every run, by progressive sequence alignment.

Runs join one at a time. Each track predicts its landmark's position and looks in the new run,
and the likeliest matching that keeps their order is found as by Needleman and Wunsch.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from jumpset.core.arrays import Floats

from .landmarks import Landmark

Track = dict[int, Landmark]  # by run

_NEIGHBOURS = 30  # runs from which a track predicts
_POSITION_SLOPE, _LOOKS_SLOPE = 0.1, 0.25  # expected before any run has shown them
_LOOKS_NOISE = 0.02
_TAILS = 6  # the degrees of freedom of Student's t, by which a surprise is judged
_NEW_TRACK = 3.0  # its cost in log-likelihood
_MOST_TRACKS = 120
STILL = 0.25  # of its width: a front that moves less needs no following
_NEARLY_ALL = 0.9  # of the runs. In the rest a passing front may hide a landmark


def matchings(variables: Floats, marks: Sequence[list[Landmark]]) -> list[list[Track]]:
    """The tracks, and if all runs have the same kinds of landmark, also those by order alone.

    Few runs cannot foretell a front whose looks vary much, and its track then breaks into pieces.
    """
    marks = _moving(marks)
    found = tracks(variables, marks)
    alike = len({tuple(mark.kink for mark in run) for run in marks}) == 1
    if not alike or len(found) == len(marks[0]):
        return [found]
    return [found, [dict(enumerate(column)) for column in zip(*marks, strict=True)]]


def _moving(marks: Sequence[list[Landmark]]) -> list[list[Landmark]]:
    """Without a fixed pattern. Tracks keep their order, so it would break those that cross it."""
    places = {
        kink: np.sort([mark.position for run in marks for mark in run if mark.kink == kink])
        for kink in (False, True)
    }

    def stands(mark: Landmark) -> bool:
        reach = STILL * mark.width * np.array([-1, 1])
        first, last = np.searchsorted(places[mark.kink], mark.position + reach)
        return not mark.sharp and last - first >= _NEARLY_ALL * len(marks)

    return [[mark for mark in run if not stands(mark)] for run in marks]


def tracks(variables: Floats, marks: Sequence[list[Landmark]]) -> list[Track]:
    """From left to right, given each run's inputs (n, d) and landmarks."""
    kinds = [tuple(mark.kink for mark in run) for run in marks]
    usual = Counter(kind for kind in kinds if kind).most_common(1)
    if not usual:
        return []
    alike = np.flatnonzero([kind == usual[0][0] for kind in kinds])
    distances = np.linalg.norm(variables - variables[alike].mean(axis=0), axis=1)
    # The runs that look most usual come first, so that the tracks start pure.
    first = alike[np.argsort(distances[alike])][: 2 * variables.shape[1] + 2]
    order = [*first, *(run for run in np.argsort(distances) if run not in first)]
    found: list[Track] = []
    for run in order + order:  # the second time, with all other runs to judge by
        for track in found:
            track.pop(run, None)
        found = _joined([track for track in found if track], variables, run, marks[run])
        if len(found) > _MOST_TRACKS:
            found.remove(min(found, key=len))
    return found


def _joined(found: list[Track], variables: Floats, run: int, marks: list[Landmark]) -> list[Track]:
    if not marks:
        return found
    forecasts = [_forecast(track, variables, run, marks) for track in found]
    gains = np.reshape([gain for _, gain in forecasts], (len(found), len(marks)))
    joined: list[Track] = []
    track = mark = 0
    for next_track, next_mark in [*_alignment(gains), (len(found), len(marks))]:
        while track < next_track or mark < next_mark:  # the unmatched, by position
            if mark == next_mark or (
                track < next_track and forecasts[track][0] < marks[mark].position
            ):
                joined.append(found[track])
                track += 1
            else:
                joined.append({run: marks[mark]})
                mark += 1
        if track < len(found):
            joined.append(found[track] | {run: marks[mark]})
            track, mark = track + 1, mark + 1
    return joined


def _forecast(
    track: Track, variables: Floats, run: int, marks: list[Landmark]
) -> tuple[float, Floats]:
    """The track's position in a run, and the log-odds that each landmark there belongs to it."""
    runs = np.fromiter(track, int)
    offsets = variables[runs] - variables[run]
    nearest = np.argsort(np.linalg.norm(offsets, axis=1))[:_NEIGHBOURS]
    known = [track[each] for each in runs[nearest]]
    traits = _traits(known)
    slopes = np.append(_POSITION_SLOPE, np.full(traits.shape[1] - 1, _LOOKS_SLOPE))
    mean, deviation = _regression(offsets[nearest], traits, slopes)
    noise = np.append(known[0].width / 2, np.full(traits.shape[1] - 1, _LOOKS_NOISE))
    deviation = np.hypot(deviation, noise)
    surprise = np.log1p(((_traits(marks) - mean) / deviation) ** 2 / _TAILS) * (_TAILS + 1) / 2
    odds = -surprise - np.log(2.5 * deviation)
    gains = _NEW_TRACK + np.log(len(track)) + odds[:, 0] + 2 * odds[:, 1:].mean(axis=1)
    return mean[0], np.where([mark.kink == known[0].kink for mark in marks], gains, -np.inf)


def _traits(marks: list[Landmark]) -> Floats:
    return np.column_stack([[mark.position for mark in marks], [mark.looks for mark in marks]])


def _regression(offsets: Floats, traits: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """The mean and the deviation at offset 0, under a quadratic prior whose scale is learnt."""
    products = offsets @ offsets.T
    inverse = np.linalg.inv(products + 0.05 * products**2 + 3e-3 * np.eye(len(offsets)))
    weights = inverse.sum(axis=0)
    mean = weights @ traits / weights.sum()
    misfit = np.sum((traits - mean) * (inverse @ (traits - mean)), axis=0)
    return mean, np.sqrt((slopes**2 + misfit) / len(offsets) * (1 / weights.sum() + 3e-3))


def _alignment(gains: Floats) -> list[tuple[int, int]]:
    """The pairs of a row and a column, both rising, with the largest sum of gains."""
    best = np.zeros((gains.shape[0] + 1, gains.shape[1] + 1))
    for row, gain in enumerate(gains):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + gain))
    pairs, (row, column) = [], gains.shape
    while row and column:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    return pairs[::-1]
