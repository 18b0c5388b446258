"""Choosing how the borders between some pieces are arranged."""

from jumpset.core.arrays import Ints

from ..runs import Runs
from .clues import Clues
from .nested import ContourJumpSet, StepsJumpSet
from .pairwise import PairwiseJumpSet

Arrangement = PairwiseJumpSet | StepsJumpSet | ContourJumpSet

_MOST_PAIRED = 5  # plateaus. More are almost always a staircase, and their pairs are many
_MOST_SEPARATE = 16  # steps, beyond which only what they share can place them


def arranged(
    current: Arrangement, runs: Runs, sides: Ints, thorough: bool, clues: Clues
) -> Arrangement:
    """The borders of runs that extend `current`'s. `thorough` tries every arrangement."""
    count = sides.max() + 1
    stepped = len(runs.plateaus) == count
    kinds: dict[type[Arrangement], bool] = {
        PairwiseJumpSet: not stepped or count <= _MOST_PAIRED,
        StepsJumpSet: stepped and 2 < count <= _MOST_SEPARATE,
        ContourJumpSet: count > 2,
    }
    rivals = [current.updated(runs, sides, thorough, clues)] if kinds[type(current)] else []
    for kind, suits in kinds.items() if thorough or not rivals else ():
        if suits and kind is not type(current):
            rivals.append(kind.of(runs, sides))
    return max(rivals, key=lambda rival: rival.evidence)
