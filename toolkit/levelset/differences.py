"""The right-hand side of the level set equation, in units of the grid's spacing.

Fields are flat, and `strides` (d,) steps along each axis. A scheme takes five successive first
differences `v` (5, n), of which the third ends at the node, and gives the one-sided derivative.
See Osher and Fedkiw, Level Set Methods and Dynamic Implicit Surfaces, chapters 3, 4 and 6.
"""

import numpy as np

from jumpset.arrays import Floats, Ints
from jumpset.meshing.jit import kernel

ORDERS = {"upwind": 1, "eno2": 2, "eno3": 3, "weno5": 5}
_BLOCK = 256  # nodes at a time, gathered into rows on which the schemes vectorise


@kernel
def _eno(
    v1: Floats, v2: Floats, v3: Floats, v4: Floats, v5: Floats, order: int, out: Floats
) -> None:
    for i in range(len(out)):
        behind, ahead = v3[i] - v2[i], v4[i] - v3[i]
        far, middle, near = behind - v2[i] + v1[i], ahead - behind, v5[i] - v4[i] - ahead
        if abs(behind) <= abs(ahead):
            second, third = behind / 2, (far if abs(far) <= abs(middle) else middle) / 3
        else:
            second, third = ahead / 2, -(middle if abs(middle) <= abs(near) else near) / 6
        out[i] = v3[i] + (order > 1) * second + (order > 2) * third


@kernel
def _weno(v1: Floats, v2: Floats, v3: Floats, v4: Floats, v5: Floats, out: Floats) -> None:
    for i in range(len(out)):
        a, b, c, d, e = v1[i], v2[i], v3[i], v4[i], v5[i]
        s1 = (1e-6 + 13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4) ** 2
        s2 = (1e-6 + 13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4) ** 2
        s3 = (1e-6 + 13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4) ** 2
        w1, w2, w3 = s2 * s3, 6 * s1 * s3, 3 * s1 * s2  # one division in place of four
        total = w1 * (2 * a - 7 * b + 11 * c) + w2 * (5 * c - b + 2 * d) + w3 * (2 * c + 5 * d - e)
        out[i] = total / (6 * (w1 + w2 + w3))


@kernel
def _gather(phi: Floats, nodes: Ints, stride: int, v: Floats) -> None:
    for i in range(len(nodes)):
        at = nodes[i] - 3 * stride
        previous = phi[np.uint64(at)]  # unsigned, which spares the test for a negative index
        for k in range(6):
            at += stride
            following = phi[np.uint64(at)]
            v[k, i] = following - previous
            previous = following


@kernel
def _bending(phi: Floats, node: int, strides: Ints) -> float:
    """The sum of the principal curvatures times |grad phi|, by central differences."""
    squared = laplacian = along_normal = 0.0
    for j in range(len(strides)):
        s = strides[j]
        slope = (phi[node + s] - phi[node - s]) / 2
        second = phi[node + s] - 2 * phi[node] + phi[node - s]
        squared += slope**2
        laplacian += second
        along_normal += slope**2 * second
        for k in range(j):
            t = strides[k]
            mixed = phi[node + s + t] - phi[node + s - t] - phi[node - s + t] + phi[node - s - t]
            along_normal += slope * (phi[node + t] - phi[node - t]) * mixed / 4
    return laplacian - along_normal / squared if squared > 1e-24 else 0.0


@kernel
def rates(
    phi: Floats,
    nodes: Ints,
    strides: Ints,
    speed: Floats,
    order: int,
    stiffness: float,
    out: Floats,
) -> None:
    """Fill `out` with -speed |grad phi| + |speed| stiffness curvature |grad phi| at `nodes`.

    The gradient's norm is Godunov's. `speed` and `out` hold one entry for each of the nodes.
    """
    v, work = np.empty((6, _BLOCK)), np.empty((3, _BLOCK))
    for start in range(0, len(nodes), _BLOCK):
        some, f = nodes[start : start + _BLOCK], speed[start : start + _BLOCK]
        left, right, squared = work[0, : len(some)], work[1, : len(some)], work[2]
        squared[:] = 0.0
        for stride in strides:
            _gather(phi, some, stride, v)
            if order == 5:
                _weno(v[0], v[1], v[2], v[3], v[4], left)
                _weno(v[5], v[4], v[3], v[2], v[1], right)
            else:
                _eno(v[0], v[1], v[2], v[3], v[4], order, left)
                _eno(v[5], v[4], v[3], v[2], v[1], order, right)
            for i in range(len(some)):
                behind, ahead = f[i] * left[i], -f[i] * right[i]
                upwind = behind if behind > ahead else ahead
                squared[i] += upwind**2 if upwind > 0 else 0.0
        rate = out[start : start + _BLOCK]
        for i in range(len(some)):
            rate[i] = np.copysign(np.sqrt(squared[i]), -f[i])
        if stiffness > 0:
            for i in range(len(some)):
                rate[i] += abs(f[i]) * stiffness * _bending(phi, some[i], strides)
