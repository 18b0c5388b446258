"""Changing the number of the switches."""

from collections.abc import Iterator

import numpy as np

from jumpset.core.arrays import Bools

from ..borders.faceted import FacetedBorder
from ..pieces.patches import NEGLIGIBLE
from ..pieces.steps import step_levels
from ..runs import OUTLIER, ROUGH, Runs
from .switchboard import Switchboard

MAX_SWITCHES = 10
_RUNS_PER_UNKNOWN = 2.5  # of the switches' planes and sizes
_CLEAR = 1.0  # in the level of a soft step: the runs beyond start the fit
_PROGRESS = 0.7  # of the misses, after new switches that make it worth seeking more
_SAMPLE = slice(100)  # of the runs, for a typical effect
_TELLING = 3  # deviations by which a switch must act
_SELDOM = 0.02  # a share of the runs that may be mislabelled
_ALIKE = 0.1  # the share by which the effects of two parts of one switch may differ
_WORSE = 2  # the factor by which the misses may grow when a switch is removed


def with_more_switches(
    runs: Runs, earlier: Switchboard | None, to_beat: float
) -> Switchboard | None:
    """If there are any that may beat this error. Those that are found make the rest stand out."""
    board, before = earlier, earlier.misses.mean() if earlier else np.inf
    while before > NEGLIGIBLE and (more := _extended(runs, board)):
        if more.misses.mean() > min(_WORSE * to_beat, before):
            break
        board = more
        if not board.misses.mean() < _PROGRESS * before:
            break
        before = board.misses.mean()
    return with_fewer_switches(board) if board and board is not earlier else None


def with_fewer_switches(board: Switchboard, bound: float = np.inf) -> Switchboard:
    """Without those that do nothing or only patch up another, while misses stay in a bound."""
    bound = min(bound, max(_WORSE * board.misses.mean(), ROUGH))
    for rival in _simpler(board) if board.jump_set.borders[2:] else ():
        if (rival := rival.settled()).misses.mean() < bound:
            return with_fewer_switches(rival, bound)
    return board


def _simpler(board: Switchboard) -> Iterator[Switchboard]:
    """With two switches of one effect joined, or without one whose effect is unclear."""
    runs, states, borders = board.runs, board.states, board.jump_set.borders
    effects, deviations = board.effects(_SAMPLE)
    sizes, raising = np.abs(effects), states == (np.median(effects, axis=1) > 0)

    def without(dropped: list[int], joined: Bools | None = None) -> Switchboard:
        kept = [(borders[k], on) for k, on in enumerate(states.T) if k not in dropped]
        if joined is not None:
            sides = np.where(board.outliers, OUTLIER, joined)
            kept.append((FacetedBorder.smooth(runs.limits.chart, runs.points, sides, 0, 1), joined))
        new, columns = zip(*kept, strict=True)
        return Switchboard.of(runs, np.transpose(columns), ~board.outliers, new)

    alike = np.median(np.abs(sizes - sizes[:, None]) - _ALIKE * sizes - deviations, axis=2) < 0
    for pair in np.argwhere(np.triu(alike | alike.T, 1)).tolist():
        # Two parts of one bent switch are never both raised, or else never both lowered.
        counts = np.bincount(raised := raising[:, pair].sum(axis=1), minlength=3)
        joined = raised > (counts[0] < counts[2])
        if min(counts[::2]) < _SELDOM * len(runs) and 0 < joined.sum() < len(runs):
            yield without(pair, joined)
    for index in np.flatnonzero(np.median(sizes / deviations, axis=1) < _TELLING).tolist():
        yield without([index])


def _extended(runs: Runs, earlier: Switchboard | None) -> Switchboard | None:
    chart, order = runs.limits.chart, np.argsort(~runs.fair, kind="stable")
    known = earlier.states if earlier else np.zeros((len(runs), 0), dtype=bool)
    room = min(MAX_SWITCHES, int(len(runs) / _RUNS_PER_UNKNOWN / (runs.dim + 2))) - known.shape[1]
    steps = step_levels(runs.points[order], runs.values[order], chart, known[order], room)
    levels = (step(runs.points) for step in steps)
    found = [
        np.where(abs(z) > _CLEAR, z > 0, OUTLIER) for z in levels if min(z.max(), -z.min()) > _CLEAR
    ]
    sides = np.column_stack([known, *found])
    if not found or sides.shape[1] < 2 or not (members := np.all(sides != OUTLIER, axis=1)).any():
        return None
    borders = list(earlier.jump_set.borders if earlier else ())
    borders += [FacetedBorder.smooth(chart, runs.points, each, 0, 1) for each in found]
    return Switchboard.of(runs, sides == 1, members, borders).settled()
