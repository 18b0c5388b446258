"""Which labels a jump separates."""

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints

_JUMPING_SHARE = 0.12  # of the area between some pieces, from which they are separate regions


class Contacts:
    """The area along which each pair of labels meets, and how much of it is a jump."""

    def __init__(self, count: int) -> None:
        self._areas, self._jumps = np.zeros((2, count, count))

    def add(self, labels: Ints, areas: Floats, jumping: Bools) -> None:
        pairs = labels.min(axis=0), labels.max(axis=0)
        np.add.at(self._areas, pairs, areas)
        np.add.at(self._jumps, pairs, areas * jumping)

    def regions(self, seen: Ints) -> Ints:
        """The region of each label, most probable first, given the labels of even points.

        Labels that meet smoothly share one. A label that is found nowhere joins the first.
        """
        groups = np.arange(len(self._areas))
        pairs = [(self._jumps[i, j] / self._areas[i, j], i, j) for i, j in np.argwhere(self._areas)]
        for _, first, second in sorted(pair for pair in pairs if pair[0] < _JUMPING_SHARE):
            joined = np.isin(groups, groups[[first, second]])
            within = np.ix_(joined, joined)
            if self._jumps[within].sum() / self._areas[within].sum() < _JUMPING_SHARE:
                groups[joined] = groups[first]
        sizes = np.bincount(seen, minlength=len(groups))
        groups[sizes + self._areas.sum(axis=0) + self._areas.sum(axis=1) == 0] = groups[
            sizes.argmax()
        ]
        groups = np.unique(groups, return_inverse=True)[1]
        return np.argsort(np.argsort(-np.bincount(groups, sizes), kind="stable"))[groups]
