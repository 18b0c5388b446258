"""Which columns of text in a table are inputs, and which are only remarks."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import rankdata

from ..arrays import Floats
from ..inputs.discrete import MAX_LABELS, Categorical

_DECIDES = 2  # the factor by which an input cuts the estimated error
_FORETOLD = 0.5  # of the way from chance to certainty, with which a neighbour has the same label


def as_categorical(cells: Sequence[str]) -> Categorical | None:
    """With the shares that the labels have in the table, if they are few and repeated."""
    counts = Counter(cells)
    if not 2 <= len(counts) <= min(MAX_LABELS, len(cells) / 2) or "" in counts:
        return None
    return Categorical({label: counts[label] / len(cells) for label in sorted(counts)})


def is_outcome(cells: Sequence[str], x: Floats) -> bool:
    """Whether the inputs `x` foretell the labels, as they do the name of a regime."""
    labels, ranks = np.array(cells), rankdata(x, axis=0)
    nearest = KDTree(ranks).query(ranks, 2)[1]
    others = np.where(nearest[:, 1] == np.arange(len(x)), nearest[:, 0], nearest[:, 1])
    chance = np.sum((np.unique(labels, return_counts=True)[1] / len(x)) ** 2)
    return bool(np.mean(labels[others] == labels) > chance + _FORETOLD * (1 - chance))


def deciding(names: list[str], errors_with: Callable[[list[str]], Floats]) -> list[str]:
    """Those without which some output is fitted clearly worse."""
    best = errors_with(names) if names else np.zeros(0)
    for name in names:
        others = [other for other in names if other != name]
        if (errors_with(others) <= _DECIDES * best).all():
            names = others
    return names
