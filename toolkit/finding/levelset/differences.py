"""The right-hand side of the level set equation, in units of the grid's spacing.

Fields are flat, and `strides` (d,) steps along each axis. A scheme turns the six differences
`v` (6, n) around each node into the derivatives from the left and from the right.
See Osher and Fedkiw, Level Set Methods and Dynamic Implicit Surfaces, chapters 3, 4 and 6.
"""

import numpy as np

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import kernel

ORDERS = {"upwind": 1, "eno2": 2, "eno3": 3, "weno5": 5}
_BLOCK = 256  # nodes at a time, gathered into rows on which the schemes vectorise


@kernel
def _eno(
    v1: Floats, v2: Floats, v3: Floats, v4: Floats, v5: Floats, order: int, out: Floats
) -> None:
    """The derivative from the side of v1; v3 ends at the node."""
    for i in range(len(out)):
        behind, ahead = v3[i] - v2[i], v4[i] - v3[i]
        far, middle, near = behind - v2[i] + v1[i], ahead - behind, v5[i] - v4[i] - ahead
        if abs(behind) <= abs(ahead):
            second, third = behind / 2, (far if abs(far) <= abs(middle) else middle) / 3
        else:
            second, third = ahead / 2, -(middle if abs(middle) <= abs(near) else near) / 6
        out[i] = v3[i] + (order > 1) * second + (order > 2) * third


@kernel
def _weno(v: Floats, left: Floats, right: Floats) -> None:
    """In the form of Jiang and Peng, where both sides share most of the work."""
    for i in range(len(left)):
        a, b, c = v[1, i] - v[0, i], v[2, i] - v[1, i], v[3, i] - v[2, i]
        d, e = v[4, i] - v[3, i], v[5, i] - v[4, i]
        ab, bc, cd, de = a - b, b - c, c - d, d - e
        central = (7 * (v[2, i] + v[3, i]) - v[1, i] - v[4, i]) / 12
        rough_b, rough_d = 1.2e-5 + 13 * bc**2, 1.2e-5 + 13 * cd**2
        l1 = (1.2e-5 + 13 * ab**2 + 3 * (a - 3 * b) ** 2) ** 2
        l2, l3 = (rough_b + 3 * (b + c) ** 2) ** 2, (rough_d + 3 * (3 * c - d) ** 2) ** 2
        r1 = (1.2e-5 + 13 * de**2 + 3 * (e - 3 * d) ** 2) ** 2
        r2, r3 = (rough_d + 3 * (d + c) ** 2) ** 2, (rough_b + 3 * (3 * c - b) ** 2) ** 2
        left[i] = central - _correction(l1, l2, l3, ab - bc, bc - cd)
        right[i] = central + _correction(r1, r2, r3, cd - de, bc - cd)


@kernel
def _correction(s1: float, s2: float, s3: float, outer: float, inner: float) -> float:
    w1, w2, w3 = s2 * s3, 6 * s1 * s3, 3 * s1 * s2  # the weights times s1 s2 s3: one division
    return (4 * w1 * outer + (w3 - w1 - w2) * inner) / (12 * (w1 + w2 + w3))


@kernel
def _add_upwind(left: Floats, right: Floats, speed: Floats, squared: Floats) -> None:
    for i in range(len(speed)):
        behind, ahead = speed[i] * left[i], -speed[i] * right[i]
        upwind = behind if behind > ahead else ahead
        upwind = upwind if upwind > 0 else 0.0
        squared[i] += upwind * upwind


@kernel
def _gather(phi: Floats, nodes: Ints, stride: int, v: Floats) -> None:
    """The six differences around each of some rising nodes, a run of neighbours at a time."""
    start, step = 0, np.uint64(stride)  # unsigned, which spares the test for a negative index
    while start < len(nodes):
        stop = start + 1
        while stop + 8 <= len(nodes) and nodes[stop + 7] - nodes[start] == stop + 7 - start:
            stop += 8
        while stop < len(nodes) and nodes[stop] - nodes[start] == stop - start:
            stop += 1
        for k in range(6):
            at, to = np.uint64(nodes[start] + (k - 3) * stride), np.uint64(start)
            for i in range(np.uint64(stop - start)):
                v[k, to + i] = phi[at + i + step] - phi[at + i]
        start = stop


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
                _weno(v, left, right)
            else:
                _eno(v[0], v[1], v[2], v[3], v[4], order, left)
                _eno(v[5], v[4], v[3], v[2], v[1], order, right)
            _add_upwind(left, right, f, squared)
        rate = out[start : start + _BLOCK]
        for i in range(len(some)):
            rate[i] = np.copysign(np.sqrt(squared[i]), -f[i])
        if stiffness > 0:
            for i in range(len(some)):
                rate[i] += abs(f[i]) * stiffness * _bending(phi, some[i], strides)
