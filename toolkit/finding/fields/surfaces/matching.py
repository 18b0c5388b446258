"""Recognising the same piece in every run, by where it lies and what values it takes."""

from collections import Counter
from itertools import combinations, product

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints

from .graph import Graph

MOST_PIECES = 8  # every pair of them needs a level set
_SAMPLE = 150  # nodes that stand for a part
_NEIGHBOURS = 4  # runs with which a part is compared
_FOREIGN = 0.8  # a distance in position and value beyond which a part is a new piece
_ALIKE = 0.3  # and one within which two pieces that never touch may be one
_RARELY = 0.15  # pieces that touch in a smaller share of their runs do so by a flaw of the labels
_LEAST_RUNS = 3
UNKNOWN = -1

Sightings = list[tuple[int, Floats]]  # of a piece: runs, with some of its positions and values


def matched(graph: Graph, variables: Floats, values: Floats, parts: Ints) -> Ints:
    """The piece (n, m) of each node, given each run's own parts (n, m).

    Pieces count from the largest. Those too rare to fit are UNKNOWN.
    """
    counts, labels = parts.max(axis=1) + 1, np.empty_like(parts)
    usual = np.flatnonzero(counts == np.quantile(counts[counts > 1], 0.75, method="lower"))
    first = usual[np.linalg.norm(variables[usual], axis=1).argmin()]
    contacts = Counter[frozenset[int]]()
    sightings: list[Sightings] = []
    for run in np.argsort(np.linalg.norm(variables - variables[first], axis=1)):
        marks = np.column_stack([graph.places, values[run]])
        samples = [_thinned(marks[parts[run] == part]) for part in range(counts[run])]
        distances = np.reshape(
            [_distances(samples, seen, variables - variables[run]) for seen in sightings],
            (-1, len(samples)),
        )
        pairs = np.unique(parts[run][graph.cut(parts[run])], axis=1)
        pieces = _assigned(distances, np.hstack([pairs, pairs[::-1]]))
        contacts.update(set(map(frozenset, pieces[pairs].T.tolist())))
        sightings += [[] for _ in range(len(sightings), pieces.max() + 1)]
        for piece, sample in zip(pieces, samples, strict=True):
            sightings[piece].append((run, sample))
        labels[run] = pieces[parts[run]]
    touching = {
        pair
        for pair, count in contacts.items()
        if count > _RARELY * min(len(sightings[piece]) for piece in pair)
    }
    return _renumbered(_united(sightings, touching, variables)[labels])


def _united(sightings: list[Sightings], touching: set[frozenset[int]], variables: Floats) -> Ints:
    """A new label for each piece. Drops that run together, or a piece cut in two, share one."""
    labels = np.arange(len(sightings))
    common = np.argsort([-len(seen) for seen in sightings])[: 4 * MOST_PIECES].tolist()
    for kept, gone in combinations(common, 2):
        pairs = product(*(np.flatnonzero(labels == labels[each]).tolist() for each in (kept, gone)))
        apart = touching.isdisjoint(map(frozenset, pairs))
        if apart and _absorbs(sightings[kept], sightings[gone], variables):
            labels[labels == labels[gone]] = labels[kept]
    return labels


def _absorbs(one: Sightings, other: Sightings, variables: Floats) -> bool:
    """Whether, in runs without the other piece, this one takes its place and its values."""
    present = {run for run, _ in other}
    alone = [(run, sample) for run, sample in one if run not in present]
    if not alone:
        return False
    distances = [
        _distances([sample], alone, variables - variables[run]) for run, sample in other[::3]
    ]
    return bool(np.median(distances) < _ALIKE)


def _thinned(rows: Floats) -> Floats:
    return rows[np.random.default_rng(0).permutation(len(rows))[:_SAMPLE]]


def _distances(samples: list[Floats], seen: Sightings, offsets: Floats) -> Floats:
    """From each sample to one piece, as the nearest runs showed it."""
    nearest = np.argsort(np.linalg.norm(offsets[[run for run, _ in seen]], axis=1))[:_NEIGHBOURS]
    tree = KDTree(np.concatenate([seen[index][1] for index in nearest]))
    return np.array([tree.query(sample)[0].mean() for sample in samples])


def _assigned(distances: Floats, pairs: Ints) -> Ints:
    """Each part's piece, the closest matches first. `pairs` (2, p) must differ."""
    pieces = np.full(distances.shape[1], UNKNOWN)
    limits = np.minimum(_FOREIGN, 2 * distances.min(axis=0, initial=np.inf) + _ALIKE / 3)
    for index in np.argsort(distances, axis=None):
        piece, part = divmod(int(index), len(pieces))
        free = pieces[part] == UNKNOWN and piece not in pieces[pairs[1, pairs[0] == part]]
        if free and distances[piece, part] < limits[part]:
            pieces[part] = piece
    new = pieces == UNKNOWN
    pieces[new] = len(distances) + np.arange(new.sum())
    return pieces


def _renumbered(labels: Ints) -> Ints:
    runs = np.bincount(np.concatenate([np.unique(row) for row in labels]))
    sizes = np.bincount(labels.ravel()) * (runs >= _LEAST_RUNS)
    kept = np.argsort(-sizes)[: min(np.count_nonzero(sizes), MOST_PIECES)]
    numbers = np.full(len(sizes), UNKNOWN, dtype=labels.dtype)
    numbers[kept] = np.arange(len(kept))
    return numbers[labels]
