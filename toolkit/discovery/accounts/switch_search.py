"""Changing the number of the switches."""

from itertools import compress

import numpy as np

from ...arrays import Ints
from ..borders.faceted import FacetedBorder
from ..pieces.patches import NEGLIGIBLE
from ..pieces.steps import step_levels
from ..runs import STRAY, Runs
from .switchboard import Switchboard

MAX_SWITCHES = 10
_RUNS_PER_UNKNOWN = 2.5  # of the switches' planes and sizes
_CLEAR = 1.0  # in the level of a soft step: the runs beyond start the fit
_PROGRESS = 0.7  # of the misses, after new switches that make it worth seeking more
_SAMPLE = slice(100)  # of the runs, for a typical effect
_TELLING = 3  # deviations by which a switch must act
_ALIKE = 0.03  # the share by which the effects of two parts of one switch may differ
_WORSE = 2  # the factor by which the misses may grow when a switch is removed
_LABELLED = 1e-3  # misses so small that no run can be in a wrong state


def with_more_switches(
    runs: Runs, earlier: Switchboard | None, to_beat: float
) -> Switchboard | None:
    """If there are any that may beat this error. Those that are found make the rest stand out."""
    board, before = earlier, earlier.misses.mean() if earlier else np.inf
    while before > NEGLIGIBLE and (more := _extended(runs, board)):
        if more.misses.mean() > _WORSE * to_beat:
            break
        board = more
        if not board.misses.mean() < _PROGRESS * before:
            break
        before = board.misses.mean()
    return with_fewer_switches(board) if board and board is not earlier else None


def with_fewer_switches(board: Switchboard) -> Switchboard:
    """Without those that do nothing, or that only patch up another one."""
    for index in _doubtful(board) if board.jump_set.borders[2:] else ():
        kept = np.arange(board.states.shape[1]) != index
        borders = list(compress(board.jump_set.borders, kept))
        rival = Switchboard.of(board.runs, board.states[:, kept], ~board.strays, borders).settled()
        if rival.misses.mean() < max(_WORSE * board.misses.mean(), _LABELLED):
            return with_fewer_switches(rival)
    return board


def _doubtful(board: Switchboard) -> Ints:
    """The switches whose effects are unclear, or the same as another's. The least used first."""
    effects, deviations = board.effects(_SAMPLE)
    faint = np.median(effects / deviations, axis=1) < _TELLING
    differences = np.abs(effects - effects[:, None]) - _ALIKE * effects - deviations
    twinned = (np.median(differences, axis=2) < 0).sum(axis=1) > 1
    order = np.lexsort([-np.abs(board.states.mean(axis=0) - 0.5), ~faint])
    return order[(faint | twinned)[order]]


def _extended(runs: Runs, earlier: Switchboard | None) -> Switchboard | None:
    chart, order = runs.limits.chart, np.argsort(~runs.fair, kind="stable")
    known = earlier.states if earlier else np.zeros((len(runs), 0), dtype=bool)
    room = min(MAX_SWITCHES, int(len(runs) / _RUNS_PER_UNKNOWN / (runs.dim + 2))) - known.shape[1]
    steps = step_levels(runs.points[order], runs.values[order], chart, known[order], room)
    levels = (step(runs.points) for step in steps)
    found = [
        np.where(abs(z) > _CLEAR, z > 0, STRAY) for z in levels if min(z.max(), -z.min()) > _CLEAR
    ]
    sides = np.column_stack([known, *found])
    if not found or sides.shape[1] < 2 or not (members := np.all(sides != STRAY, axis=1)).any():
        return None
    borders = list(earlier.jump_set.borders if earlier else ())
    borders += [FacetedBorder.smooth(chart, runs.points, each, 0, 1) for each in found]
    return Switchboard.of(runs, sides == 1, members, borders).settled()
