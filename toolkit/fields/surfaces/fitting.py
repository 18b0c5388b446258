"""Pieces and level sets for a field in a plane or in space, judged on runs that are held back."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ...arrays import Bools, Floats
from ..base import Trial
from ..layout import Layout
from ..sample import Sample
from .divided import Divided, gaps, winners
from .graph import Graph
from .labelling import labelled
from .levels import LevelFit
from .nodes import Nodes
from .sheets import SheetFit, detailed

_FEWEST_NODES = 100
_HELD_BACK = 6  # every sixth run
_ROUNDS, _LAST_ROUNDS = 4, 3  # of growing each level set, before and after those runs join
_MEAN_SHIFT = 0.8  # the mean size of a standard normal
_UNSEEN = 0.02  # of the expected error: added, as the held runs may have no node on the wrong side
_ENOUGH = 0.3  # of the error at the fronts: a piece that misses less needs no detail


def fit_divided(sample: Sample, layout: Layout, rng: np.random.Generator) -> Trial | None:
    """The fit, if the runs show any front."""
    if len(layout.places) < _FEWEST_NODES:
        return None
    graph = Graph(layout.places, layout.aspect)
    nodes = labelled(sample.chart, sample.points, sample.values, graph, rng)
    held = np.arange(len(sample)) % _HELD_BACK == _HELD_BACK // 2
    if nodes is None or not all((nodes.labels[~held] == piece).any() for piece in nodes.pieces):
        return None
    fit, test = _Fit(nodes, layout.aspect, rng), sample.among(held)
    first = fit.learn(~held, _ROUNDS)
    guesses = first(test.points)
    errors = test.average(guesses - test.values)
    # The facets' own deviations are cautious, so scale them to the errors that were made.
    expected = test.average(first(test.points, shift=_MEAN_SHIFT) - guesses)
    errors += _UNSEEN * expected
    form = fit.learn(np.ones(len(sample), dtype=bool), _LAST_ROUNDS)
    return Trial(replace(form, blur=min(errors.sum() / max(expected.sum(), 1e-300), 1.0)), errors)


class _Fit:
    def __init__(self, nodes: Nodes, aspect: Floats, rng: np.random.Generator) -> None:
        self._nodes, self._aspect = nodes, aspect
        self._levels = [LevelFit(nodes, *pair, rng) for pair in combinations(nodes.pieces, 2)]
        self._sheets = [SheetFit(nodes, rng) for _ in nodes.pieces]

    def learn(self, runs: Bools, rounds: int) -> Divided:
        nodes, places = self._nodes, self._nodes.graph.places
        levels = tuple(fit.learn(runs, rounds) for fit in self._levels)
        labels = winners(levels, nodes.points, places)
        near = gaps(levels, nodes.points, places, self._aspect, labels)
        agreed = (labels == nodes.labels) & runs[:, None]
        doubtful = labels != winners(levels, nodes.points, places, shift=1)
        sheets = []
        for label, sheet_fit in enumerate(self._sheets):
            own = (nodes.labels == label) & runs[:, None]
            inside = own & agreed if (own & agreed).any() else own
            sheet = sheet_fit.learn(inside, near)
            sheets.append(detailed(sheet, nodes, inside, near, _ENOUGH * doubtful.mean() + 1e-7))
        return Divided(places, self._aspect, levels, tuple(sheets))
