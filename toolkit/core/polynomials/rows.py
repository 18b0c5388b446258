"""Choosing among the rows that are all that is known of some inputs."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints, sobol_points

_SUBSTITUTES = 32  # neighbours tried in place of a row that is taken
_SPACINGS = 512  # rows at which their spacing is measured
_SAME = 1e-9  # in the cube


class RowIndex:
    """Of `rows` (n, d) in the cube, which may repeat."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows

    def spread(self, log2_count: int, seed: int | np.random.Generator) -> Floats:
        """At most so many rows, each as likely as any other, in an order that stays even.

        The leaves of a k-d tree line the rows up with like beside like, and Sobol points pick from
        that line.
        """
        count = len(self._rows)
        log2_picks = min(log2_count, (2 * count - 1).bit_length())  # enough to pick every row
        places = ((sobol_points(1, log2_picks, seed)[:, 0] + 1) / 2 * count).astype(np.int64)
        return self._rows[self._line[places[np.sort(np.unique(places, return_index=True)[1])]]]

    def nearest(self, points: Floats, taken: Floats | None = None) -> Floats:
        """The row nearest to each point. If some are `taken`, a free one, and each only once."""
        if taken is None:
            return self.distinct[self._tree.query(points)[1]]
        distances, rows = self._tree.query(taken, distance_upper_bound=_SAME)
        used, chosen = set(rows[np.isfinite(distances)].tolist()), []
        ranks = np.arange(1, 1 + min(_SUBSTITUTES, len(self.distinct)))
        for near in self._tree.query(points, ranks)[1].tolist():
            chosen.append(next((row for row in near if row not in used), near[0]))
            used.add(chosen[-1])
        return self.distinct[chosen]

    def remoteness(self, points: Floats) -> Floats:
        """The distance of each point from the rows, over the most that a row is from the others."""
        return self._tree.query(points)[0] / self._spacing

    @cached_property
    def distinct(self) -> Floats:
        return np.unique(self._rows, axis=0)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.distinct)

    @cached_property
    def _line(self) -> Ints:
        order = np.lexsort(self._rows.T)  # so that the order given changes nothing
        return order[KDTree(self._rows[order], leafsize=1).indices]

    @cached_property
    def _spacing(self) -> float:
        some = self.distinct[:: 1 + len(self.distinct) // _SPACINGS]
        return float(KDTree(some).query(some, [2])[0].max())
