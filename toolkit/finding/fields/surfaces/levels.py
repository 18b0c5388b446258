"""The front between two pieces: a level set that leaves every node on its own side."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.bayes.decay import Decay
from jumpset.finding.discovery.interface import Facet

from .joint import Joint, Motion
from .nodes import Nodes, some

_FIRST, _FAR = 1200, 400  # nodes beside the front, and anywhere, that the first fit sees
_ADDED = 700  # in each round: those that the last fit served worst
_KEPT = 2000
_SURE = 4.0  # deviations on the right side, beyond which a node is dropped
_FIRST_NOISE = 1e-2
_UNIT = 2 / 3  # of a wall's frame: a front is smaller than the box, but its sign counts all over
_CORNERED = 0.01  # the share of the nodes beside a front that one wall may misplace
_HOPELESS = 0.25  # and that at which the front is given up
_CLEARLY = 0.5  # more walls must misplace at most this share of what fewer do
_MOST_WALLS = 4
_CORE = 0.6  # the share of a wall's nodes that are surely not round a corner


@dataclass(frozen=True, eq=False)
class Level:
    """Piece `outer` beats piece `inner` where any of the `walls` is positive, or all of them.

    Walls are in units of their own uncertainty. The pieces are `touching` if they ever meet.
    """

    inner: int
    outer: int
    walls: tuple[Joint, ...]
    any_suffices: bool
    touching: bool

    def __call__(self, points: Floats, places: Floats) -> Floats:
        return self._combined([wall(points, places) for wall in self.walls])

    def distances(self, points: Floats, places: Floats, aspect: Floats, shift: float) -> Floats:
        """(n, m): signed, and to first order."""
        heights, distances = [wall(points, places) for wall in self.walls], []
        for wall, height in zip(self.walls, heights, strict=True):
            distances.append(
                (height + shift) / (wall.slopes(points, places, aspect, height) + 1e-100)
            )
        return self._combined(distances)

    def _combined(self, heights: list[Floats]) -> Floats:
        return reduce(np.maximum if self.any_suffices else np.minimum, heights)


class _Wall:
    """A facet. Only the few nodes that it nearly touches matter, so it keeps an active set."""

    def __init__(self, nodes: Nodes, active: Ints, signs: Ints) -> None:
        self._nodes, self._active = nodes, active
        beside = active[nodes.facing.flat[active] >= 0]
        self._front = beside if len(beside) else active
        self._motion = Motion.travelling(nodes.chart, nodes.coordinates(self._front), _UNIT)
        at, signs = self._at(active), signs.flat[active].astype(np.int64)
        decay = Decay.typical(at.shape[1])
        self._settle(Facet(nodes.joint_chart, at, signs, decay, _FIRST_NOISE).refit(at, signs, 3))

    def _at(self, flat: Ints) -> Floats:
        return self._motion.carried(self._nodes.coordinates(flat))

    def _settle(self, facet: Facet) -> None:
        nodes, at = self._nodes, self._at(self._front[::4])
        near = np.argsort(np.abs(facet.function(at)))[: 1 + len(at) // 2]
        blur = float(facet.deviation(at[near]).mean())
        self._facet, self.function = (
            facet,
            Joint(facet.function.rescaled(1 / blur, 0), self._motion),
        )
        self.heights = self.function(nodes.points, nodes.graph.places).astype(np.float32)

    def grow(self, signs: Ints, rng: np.random.Generator) -> None:
        """Swap safe nodes for doubtful ones, among those (n, m) whose sign is not 0."""
        facet = self._facet
        margins = np.where(signs != 0, signs * self.heights, np.inf)
        margins.flat[self._active[facet.signs != 0]] = np.inf
        # Noisy labels would fill the set with the worst of them, so take a fair sample.
        added = np.union1d(some(margins < 0, _ADDED // 2, rng), some(margins < 2, _ADDED // 2, rng))
        scores = facet.scores(self._at(self._active)) * facet.signs
        scores[facet.signs == 0] = np.inf
        kept = np.where(scores <= max(_SURE, np.sort(scores)[:_KEPT][-1]), np.abs(facet.signs), 0)
        active = np.append(self._active, added)
        known = np.pad(kept, (0, len(added)), constant_values=1) * signs.flat[active]
        if known.min() < 0 < known.max():
            self._active = active
            self._settle(facet.refit(self._at(active), known, 2))


class _Walls:
    """Walls of which any one suffices to give a node the sign `sense`."""

    def __init__(self, walls: list[_Wall], sense: int) -> None:
        self.walls, self.sense = walls, sense

    @classmethod
    def started(
        cls, nodes: Nodes, actives: list[Ints], signs: Ints, sense: int, rng: np.random.Generator
    ) -> "_Walls":
        walls = cls([_Wall(nodes, active, signs) for active in actives], sense)
        for _ in range(2):
            walls.grow(signs, rng)
        return walls

    def grow(self, signs: Ints, rng: np.random.Generator) -> None:
        nearest = np.argmax([self.sense * wall.heights for wall in self.walls], axis=0)
        for index, wall in enumerate(self.walls):
            wall.grow(signs * ((signs != self.sense) | (nearest == index)), rng)

    def misplaced(self, signs: Ints) -> int:
        heights = reduce(np.maximum, [self.sense * wall.heights for wall in self.walls])
        return int(np.count_nonzero(self.sense * heights * signs < 0))


def fit_level(
    nodes: Nodes, inner: int, outer: int, rounds: int, rng: np.random.Generator
) -> Level | None:
    """The front between two pieces, with several walls if it is sharp and has corners.

    A front that they cannot follow is left to registration.
    """
    signs = (nodes.labels == outer).astype(np.int8) - (nodes.labels == inner)
    beside = (signs != 0) & np.isin(nodes.facing, (inner, outer))
    front, touching = some(beside, _FIRST, rng), bool(beside.any())
    far = [some(signs == sign, _FAR // 2, rng) for sign in (-1, 1)]
    best = _Walls.started(nodes, [np.unique(np.concatenate([front, *far]))], signs, 1, rng)
    if nodes.smeared and best.misplaced(signs) > _CORNERED * beside.sum():
        return None
    for count in range(2, _MOST_WALLS + 1):
        if len(front) < _FAR or best.misplaced(signs) < _CORNERED * beside.sum():
            break
        groups, rivals = _stretches(nodes, front, count), []
        for sense in (-1, 1) if count == 2 else (best.sense,):
            shared = np.append(front[signs.flat[front] != sense], far[sense < 0])
            actives = [np.union1d(shared, group) for group in groups]
            rivals.append(_Walls.started(nodes, actives, signs, sense, rng))
        rival = min(rivals, key=lambda walls: walls.misplaced(signs))
        if rival.misplaced(signs) > _CLEARLY * best.misplaced(signs):
            break
        best = rival
    if beside.sum() > _FAR and best.misplaced(signs) > _HOPELESS * beside.sum():
        return None
    # A round may raise a false front far from its active nodes, which only the next one mends.
    by_misplaced = {}
    for _ in range(rounds):
        if touching or best.misplaced(signs):
            best.grow(signs, rng)
        by_misplaced[best.misplaced(signs)] = tuple(wall.function for wall in best.walls)
    return Level(inner, outer, by_misplaced[min(by_misplaced)], best.sense > 0, touching)


def _stretches(nodes: Nodes, front: Ints, count: int) -> list[Ints]:
    """The cores of `count` clusters of nodes along a front, by Lloyd's algorithm."""
    runs, places = front // nodes.labels.shape[1], nodes.coordinates(front)[:, nodes.chart.dim :]
    for run in np.unique(runs):
        places[runs == run] -= places[runs == run].mean(axis=0)
    along = places @ np.linalg.svd(places, full_matrices=False)[2][0]
    groups = np.argsort(np.argsort(along)) * count // len(front)
    for _ in range(20):
        centres = np.array([places[groups == group].mean(axis=0) for group in np.unique(groups)])
        distances = np.linalg.norm(places[:, None] - centres, axis=2)
        groups = distances.argmin(axis=1)
    clearance = np.diff(np.sort(distances)[:, :2]).sum(axis=1)
    core = clearance >= np.quantile(clearance, 1 - _CORE)
    return [front[core & (groups == group)] for group in np.unique(groups[core])]
