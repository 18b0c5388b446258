"""How much work and room the statistics of a field may take."""

import numpy as np

from jumpset.describing.fields.layout import Layout

SOBOL_RATE = 0.6  # the power of a Sobol sample's size by which its error falls, across a jump
FEWEST, USUAL, MOST = 7, 11, 15  # log2 of a sample's size
TELLING = 10  # log2 of the nodes that stand for a large field
_WORK, _MOST_WORK = 24, 29  # log2 of the values that a statistic evaluates, as a rule and at most
_MOST_ANSWERS = 2**28  # values in one answer


def log2_sample(size: int, repeats: int = 1) -> int:
    """Of a sample's size, if each of its points takes `repeats` evaluations of `size` values."""
    usual = np.clip(_WORK - np.log2(size), USUAL, MOST)
    return int(np.clip(_MOST_WORK - np.log2(size * repeats), FEWEST, usual))


def require_answers(layout: Layout, count: int) -> None:
    if (size := count * layout.size) > _MOST_ANSWERS:
        raise ValueError(
            f"{count:,} answers at every point make {size:,}, above the limit of {_MOST_ANSWERS:,}"
        )
