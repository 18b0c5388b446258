"""The event as the default method's account of the output has it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.scaling import Scale
from jumpset.finding.discovery.interface import Account, Patch
from jumpset.fitting.approximations.piecewise import Piecewise

from .base import Belief, Event, Limit, Question, facet_sides
from .beliefs import belief_of


@final
@dataclass(frozen=True, eq=False)
class TrackedEvent(Event):
    """Any pieces, with any jumps between them. The `account` is of values in `scale`."""

    question: Question
    approximation: Piecewise
    account: Account
    scale: Scale

    def piece(self, label: int) -> Belief | None:
        label = min(label, self.account.jump_set.partition.n_regions - 1)  # a layer is torn in two

        def at(points: Floats) -> tuple[Patch, Ints, Floats]:
            return next(self.account.patches_at(np.full(len(points), label), points))

        patch = at(self.account.runs.points[:1])[0]
        if patch.is_plateau or not np.ptp(patch.runs.values[patch.members]):
            return None
        return belief_of(patch, self.scale, self.question.threshold, lambda points: at(points)[2])

    def jumps(self, points: Floats) -> Iterator[Limit]:
        for level, rows, sides in facet_sides(self.account.jump_set, points):
            if len(rows):
                ends = [self.approximation.on(labels, points[rows]) for labels in sides]
                yield Limit(level, rows, np.array(ends))
