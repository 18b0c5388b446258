"""The belief that a patch gives about the output."""

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.scaling import Scale
from jumpset.finding.discovery.interface import Patch

from .base import Belief, OnPoints


def belief_of(patch: Patch, scale: Scale, zero: float, arguments: OnPoints = np.asarray) -> Belief:
    """Of the output less `zero`, widened where the runs nearby were missed by more than claimed."""
    piece = patch.piece

    def widening(points: Floats) -> Floats:
        nearest = patch.runs.tree.query(arguments(points))[1]
        return abs(scale.spread) * np.maximum(patch.surprise[nearest], 1)

    def covariance(points: Floats) -> Floats:
        factors = widening(points)
        return piece.covariance(arguments(points)) * np.outer(factors, factors)

    return Belief(
        lambda points: scale.spread * piece(arguments(points)) + (scale.centre - zero),
        lambda points: piece.deviation(arguments(points)) * widening(points),
        covariance,
        abs(scale.spread) * piece.noise,
        blind=False,
    )
