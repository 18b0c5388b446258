"""Layers of nodes around the zero level set, and their distances from it.

Layer 0 holds the ends of the edges on which phi changes sign, and each further layer holds the
neighbours of the last. `depth` is the layer of each node of a flat field: FAR, or GHOST.
"""

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import kernel

Depths = NDArray[np.int32]
FAR, GHOST = 2**30, 2**30 + 1
_SWEEPS = 3


@kernel
def find_layers(
    phi: Floats, old: Ints, strides: Ints, count: int, depth: Depths, queue: Ints
) -> int:
    """Fill `queue` with the first `count` layers of a front among `old`. Returns their size."""
    size = 0
    for node in old:
        inside, crossed = phi[node] < 0, False
        for s in strides:
            crossed |= ((phi[node - s] < 0) != inside) | ((phi[node + s] < 0) != inside)
        depth[node] = 0 if crossed else FAR
        queue[size] = node
        size += crossed
    head = 0
    while head < size and depth[queue[head]] < count - 1:
        node = queue[head]
        head += 1
        for s in strides:
            for neighbour in (node - s, node + s):
                if depth[neighbour] == FAR:
                    depth[neighbour] = depth[node] + 1
                    queue[size] = neighbour
                    size += 1
    return size


@kernel
def front_distances(phi: Floats, nodes: Ints, strides: Ints) -> Floats:
    """phi over its slope at nodes of layer 0, which leaves the front in place (Russo, Smereka)."""
    distances = np.empty(len(nodes))
    for i, node in enumerate(nodes):
        squared = 1e-300
        for s in strides:
            behind, here, ahead = phi[node - s], phi[node], phi[node + s]
            slope = abs(ahead - behind) / 2
            for other in (behind, ahead):
                if (other < 0) != (here < 0):
                    slope = max(slope, abs(other - here))
            squared += slope**2
        distances[i] = phi[node] / np.sqrt(squared)
    return distances


@kernel
def march(phi: Floats, nodes: Ints, strides: Ints, depth: Depths) -> None:
    """Solve |grad phi| = 1 outwards from layer 0, to first order."""
    known = np.empty(len(strides))
    for sweep in range(_SWEEPS):
        for node in nodes:
            if depth[node] == 0:
                continue
            usable = FAR if sweep else depth[node]  # a nearer neighbour may share the layer
            for j, s in enumerate(strides):
                behind = abs(phi[node - s]) if depth[node - s] < usable else np.inf
                ahead = abs(phi[node + s]) if depth[node + s] < usable else np.inf
                nearer = min(behind, ahead)
                while j > 0 and known[j - 1] > nearer:
                    known[j] = known[j - 1]
                    j -= 1
                known[j] = nearer
            distance, total, squares = known[0] + 1, known[0], known[0] ** 2
            for j in range(1, len(known)):
                if known[j] >= distance:
                    break
                total, squares = total + known[j], squares + known[j] ** 2
                distance = (total + np.sqrt(total**2 - (j + 1) * (squares - 1))) / (j + 1)
            phi[node] = -distance if phi[node] < 0 else distance


@kernel
def extrapolate(phi: Floats, nodes: Ints, strides: Ints, depth: Depths, kept: int) -> None:
    """Continue phi linearly from the first `kept` layers, along its steepest axis."""
    for node in nodes:
        if depth[node] < kept:
            continue
        steepest, size = -np.inf, 0.0
        for stride in strides:
            for s in (stride, -stride):
                if depth[node + s] < depth[node]:
                    slope = abs(phi[node + s]) - abs(phi[node + 2 * s])
                    if slope > steepest:
                        steepest, size = slope, abs(phi[node + s]) + max(slope, 0.0)
        phi[node] = -size if phi[node] < 0 else size


@kernel
def level_off(phi: Floats, nodes: Ints, depth: Depths, height: float) -> None:
    """Flatten phi at those nodes that no layer holds: stale slopes would upset the stencils."""
    for node in nodes:
        if depth[node] == FAR:
            phi[node] = -height if phi[node] < 0 else height
