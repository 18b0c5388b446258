"""Cutting one side's runs off from the other's with a few facets."""

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.bayes.decay import Decay
from jumpset.core.polynomials.variables import Variables

from .facet import Facet

MAX_FACETS = 12  # a cube in six inputs
_MOST_STEPS = 40  # each takes in a third of the doubtful runs
_SURE = 2  # deviations from which a run is clearly on one side


def separating_facets(
    chart: Variables, points: Floats, signs: Ints, side: int, to_beat: float, planar: bool = False
) -> tuple[Facet, ...]:
    """Facets that each respect all runs of sign `-side`, and between them all of sign `side`.

    There are none if their evidence falls below `to_beat`. A facet that may bend as it grows can
    creep round a corner. If `planar` they grow as planes, and are free to bend only afterwards.
    """
    bending = Decay.typical(chart.dim).flattened()
    decay = bending.planar() if planar else bending
    left, opposite = signs == side, signs == -side
    distances = KDTree(points[opposite]).query(points)[0]
    facets: list[Facet] = []
    while left.any():
        seed = np.arange(len(points)) == np.flatnonzero(left)[distances[left].argmin()]
        facet = _grow(chart, points, signs * (left | opposite), side, seed, to_beat, decay)
        facets.append(Facet(chart, points, facet.signs, bending) if planar else facet)
        to_beat -= facets[-1].evidence
        left = left & (facets[-1].signs != side)
        if len(facets) > MAX_FACETS or to_beat > 0:
            return ()
    return tuple(facets)


def _grow(
    chart: Variables,
    points: Floats,
    signs: Ints,
    side: int,
    seed: Bools,
    to_beat: float,
    decay: Decay,
) -> Facet:
    """A facet that starts flat at one run, and takes in those of its side that it can reach."""
    held = seed | (signs == -side)
    facet = Facet(chart, points, signs * held, decay)
    for _ in range(_MOST_STEPS):
        scores = np.where(~held & (signs == side), side * facet.scores(points), -np.inf)
        doubtful = np.flatnonzero((scores > -_SURE) & (scores <= _SURE))
        joining = scores > _SURE
        joining[doubtful[np.argsort(-scores[doubtful])[: 1 + len(doubtful) // 3]]] = True
        if not joining.any() or (facet.evidence < to_beat and not decay.fixed):
            break
        held = held | joining
        facet = facet.refit(points, signs * held)
    return facet
