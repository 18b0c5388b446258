"""Pieces and level sets for a field in a plane or in space."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.describing.fields.layout import Layout

from ..base import Rehearsal, Trial
from ..choice import FEWEST_RUNS
from ..sample import Sample, some_of
from .divided import Divided, Sheet, gaps, winners
from .graph import Graph
from .labelling import labelled
from .levels import Level, fit_level
from .nodes import Nodes
from .sheets import detailed, fit_sheet

_FEWEST_NODES = 100
_MOST_NODES = 30_000  # that the fit looks at. Its polynomials then serve all the others
_ROUNDS, _LAST_ROUNDS = 3, 7  # of growing each level set, in the rehearsal and after it
_MEAN_SHIFT = 0.8  # the mean size of a standard normal
_UNSEEN = 0.02  # of the expected error: added, as the held runs may have no node on the wrong side
_ENOUGH = 0.3  # of the error at the fronts: a piece that misses less needs no detail


def fit_divided(
    layout: Layout, rng: np.random.Generator, sample: Sample, rehearsal: Rehearsal | None = None
) -> Trial | None:
    """The fit, if the runs fall into pieces. It has no account of its error but the rehearsal's."""
    if len(layout.places) < _FEWEST_NODES or len(sample) < FEWEST_RUNS:
        return None
    seen = some_of(len(layout.places), _MOST_NODES)
    graph = Graph(layout.places[seen], layout.aspect)
    nodes = labelled(sample.chart, sample.points, sample.values[:, seen], graph, rng)
    if nodes is None or not all((nodes.labels == piece).any() for piece in nodes.pieces):
        return None
    if not (levels := _levels(nodes, _LAST_ROUNDS if rehearsal else _ROUNDS, rng)):
        return None
    sheets = _sheets(nodes, levels, layout.aspect, bool(seen.all()), rng)
    form, errors = Divided(layout.places, layout.aspect, levels, sheets), np.zeros(1)
    if rehearsal:
        # The facets' own deviations are cautious, so scale them to the errors that were made.
        first, held = rehearsal.trial.form, rehearsal.held
        moved = first(held.points, shift=_MEAN_SHIFT) - first(held.points)
        expected = held.average(held.sizes(moved))
        errors = rehearsal.errors + _UNSEEN * expected
        form = replace(form, blur=min(errors.sum() / max(expected.sum(), 1e-300), 1.0))
    return Trial(form, np.broadcast_to(errors, (len(sample), sample.values.shape[2])))


def _levels(nodes: Nodes, rounds: int, rng: np.random.Generator) -> tuple[Level, ...]:
    """One for each pair of pieces, or none if some front is too intricate."""
    levels = []
    for pair in combinations(nodes.pieces, 2):
        if not (level := fit_level(nodes, *pair, rounds, rng)):
            return ()
        levels.append(level)
    return tuple(levels)


def _sheets(
    nodes: Nodes, levels: tuple[Level, ...], aspect: Floats, detail: bool, rng: np.random.Generator
) -> tuple[Sheet, ...]:
    points, places = nodes.points, nodes.graph.places
    labels = winners(levels, points, places)
    near = gaps(levels, points, places, aspect, labels)
    enough = _ENOUGH * np.mean(labels != winners(levels, points, places, shift=1)) + 1e-7
    sheets = []
    for label in nodes.pieces:
        own = nodes.labels == label
        inside = agreed if (agreed := own & (labels == label)).any() else own
        sheet = fit_sheet(nodes, inside, near, rng)
        sheets.append(detailed(sheet, nodes, inside, near, enough) if detail else sheet)
    return tuple(sheets)
