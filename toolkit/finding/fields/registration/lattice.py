"""Images on even lattices in one to three dimensions, and interpolation in them.

A kernel gets the shape as a tuple, so it is compiled for its length, with all loops unrolled.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from jumpset.core.arrays import Floats, Ints
from jumpset.core.jit import in_parallel, kernel

PIXEL: Any = np.float32  # images are many and large, and no deformation is good to seven digits
_GRAIN = 200_000  # places that are worth a thread
Shape = tuple[int, ...]
Four = tuple[Any, Any, Any, Any]


@dataclass(frozen=True, eq=False)
class Lattice:
    """`shape` points from `low` to `high` (D,), in C order. Images are constant beyond it."""

    shape: Shape
    low: Floats
    high: Floats

    @classmethod
    def unit(cls, shape: Any) -> "Lattice":
        return cls(tuple(map(int, shape)), np.zeros(len(shape)), np.ones(len(shape)))

    def __len__(self) -> int:
        return prod(self.shape)

    @property
    def steps(self) -> Floats:
        return (self.high - self.low) / (np.array(self.shape) - 1)

    @property
    def places(self) -> Floats:
        return self.low + self.steps * np.indices(self.shape).reshape(len(self.shape), -1).T

    def nearest(self, places: Floats) -> Ints:
        """The flat index of the point nearest to each place (..., D), or -1 beyond the lattice."""
        found = np.empty(places.shape[:-1], np.int64)
        rows = _pixels(places).reshape(-1, len(self.shape))
        _nearest(self.shape, self._frame, rows, found.reshape(-1))
        return found

    def linear(self, places: Floats) -> sparse.csr_array:
        """The matrix of multilinear interpolation at places (s, D)."""
        last = np.array(self.shape) - 1
        indices = np.clip((places - self.low) / self.steps, 0, last)
        cells = np.minimum(indices.astype(int), last - 1)
        corners = np.array(list(product((0, 1), repeat=len(last))))
        weights = [np.abs(indices - cells - 1 + corner).prod(axis=1) for corner in corners]
        columns = [np.ravel_multi_index((cells + corner).T, self.shape) for corner in corners]
        starts = len(corners) * np.arange(len(places) + 1)
        entries = np.array(weights, PIXEL).T.ravel(), np.ravel(columns, "F"), starts
        return sparse.csr_array(entries, (len(places), len(self)))

    def cubic(self, images: Floats, places: Floats) -> Floats:
        """(n, s, k): each of the images (n, cells, k) at its own places (n, s, D)."""
        values = np.empty((*places.shape[:2], images.shape[2]), PIXEL)
        images, places, frame = _pixels(images), _pixels(places), (self.shape, self._frame)
        _by_runs(lambda r: _cubic(images[r], *frame, places[r], values[r], None), *places.shape[:2])
        return values

    def with_slopes(self, images: Floats, places: Floats) -> tuple[Floats, Floats]:
        """The same, and its gradient (n, s, k, D)."""
        values = np.empty((*places.shape[:2], images.shape[2]), PIXEL)
        slopes = np.empty((*values.shape, len(self.shape)), PIXEL)
        _cubic(_pixels(images), self.shape, self._frame, _pixels(places), values, slopes)
        return values, slopes

    def blended(self, modes: Floats, weights: Floats, places: Floats) -> Floats:
        """(n, s, k): sums of modes (cells, k, r) by weights (n, r), at places (n, s, D)."""
        values = np.empty((*places.shape[:2], modes.shape[1]))
        fixed, weights, places = (
            (_pixels(modes), self.shape, self._frame),
            _pixels(weights),
            _pixels(places),
        )
        _by_runs(lambda r: _blend(*fixed, weights[r], places[r], values[r]), *places.shape[:2])
        return values

    def origins(self, moves: Floats, places: Floats) -> Floats:
        """(n, s, D): where places (s, D) came from, under multilinear moves (n, cells, D)."""
        found = np.empty((len(moves), *places.shape), PIXEL)
        moves, fixed = _pixels(moves), (self.shape, self._frame, _pixels(places))
        _by_runs(lambda r: _invert(moves[r], *fixed, found[r]), *found.shape[:2])
        return found

    @property
    def _frame(self) -> Floats:
        return np.array([self.low, 1 / self.steps])


def _pixels(array: Floats) -> Floats:
    return np.require(array, PIXEL, ["C", "W"])


def _by_runs(work: Callable[[slice], None], runs: int, places: int) -> None:
    in_parallel(lambda start, stop: work(slice(start, stop)), runs, 1 + _GRAIN // (1 + places))


@kernel
def _nearest(shape: Shape, frame: Floats, places: Floats, found: Ints) -> None:
    for p in range(len(places)):
        flat, inside = 0, True
        for axis in range(len(shape)):
            index = (places[p, axis] - frame[0, axis]) * frame[1, axis] + 0.5
            inside &= 0 <= index < shape[axis]
            flat = flat * shape[axis] + int(index)
        found[p] = flat if inside else -1


@kernel
def _taps(place: float, size: int) -> tuple[Four, Four, Four]:
    """The four indices around a place, their Catmull-Rom weights, and the slopes of those."""
    clipped = min(max(place, 0.0), size - 1.0)
    i = min(max(int(clipped), 0), size - 2)
    t, inside = clipped - i, 1.0 if clipped == place else 0.0
    a, b = ((-0.5 * t + 1) * t - 0.5) * t, (1.5 * t - 2.5) * t * t + 1
    c, d = ((-1.5 * t + 2) * t + 0.5) * t, (0.5 * t - 0.5) * t * t
    da, db = inside * ((-1.5 * t + 2) * t - 0.5), inside * (4.5 * t - 5) * t
    dc, dd = inside * ((-4.5 * t + 4) * t + 0.5), inside * (1.5 * t - 1) * t
    if i == 0:  # continue the image as a straight line, or it would level off at its edge
        a, b, c, da, db, dc = 0.0, b + 2 * a, c - a, 0.0, db + 2 * da, dc - da
    if i == size - 2:
        d, c, b, dd, dc, db = 0.0, c + 2 * d, b - d, 0.0, dc + 2 * dd, db - dd
    return (max(i - 1, 0), i, i + 1, min(i + 2, size - 1)), (a, b, c, d), (da, db, dc, dd)


@kernel
def _cubic(
    images: Floats, shape: Shape, frame: Floats, places: Floats, values: Floats, slopes: Any
) -> None:
    dim = len(shape)
    x, y, z = dim - 1, max(dim - 2, 0), 0
    for run in range(len(places)):
        for p in range(places.shape[1]):
            ix, wx, dx = _taps((places[run, p, x] - frame[0, x]) * frame[1, x], shape[x])
            iy, wy, dy = _taps((places[run, p, y] - frame[0, y]) * frame[1, y], shape[y])
            iz, wz, dz = _taps((places[run, p, z] - frame[0, z]) * frame[1, z], shape[z])
            for name in range(images.shape[2]):
                value = by_x = by_y = by_z = 0.0
                for a in range(4 if dim > 2 else 1):
                    plane, outer = (iz[a] * shape[y], wz[a]) if dim > 2 else (0, 1.0)
                    for b in range(4 if dim > 1 else 1):
                        row, middle = ((plane + iy[b]) * shape[x], wy[b]) if dim > 1 else (0, 1.0)
                        line = rise = 0.0
                        for c in range(4):
                            pixel = images[run, np.uint64(row + ix[c]), name]
                            line, rise = line + wx[c] * pixel, rise + dx[c] * pixel
                        value, by_x = value + outer * middle * line, by_x + outer * middle * rise
                        by_y, by_z = by_y + outer * dy[b] * line, by_z + dz[a] * middle * line
                values[run, p, name] = value
                if slopes is not None:  # the axes that are not there are overwritten
                    slopes[run, p, name, z] = by_z * frame[1, z]
                    slopes[run, p, name, y] = by_y * frame[1, y]
                    slopes[run, p, name, x] = by_x * frame[1, x]


@kernel
def _blend(
    modes: Floats, shape: Shape, frame: Floats, weights: Floats, places: Floats, values: Floats
) -> None:
    dim = len(shape)
    x, y, z = dim - 1, max(dim - 2, 0), 0
    for run in range(len(places)):
        for p in range(places.shape[1]):
            ix, wx, _ = _taps((places[run, p, x] - frame[0, x]) * frame[1, x], shape[x])
            iy, wy, _ = _taps((places[run, p, y] - frame[0, y]) * frame[1, y], shape[y])
            iz, wz, _ = _taps((places[run, p, z] - frame[0, z]) * frame[1, z], shape[z])
            for name in range(modes.shape[1]):
                value = np.float32(0)
                for a in range(4 if dim > 2 else 1):
                    plane, outer = (iz[a] * shape[y], wz[a]) if dim > 2 else (0, 1.0)
                    for mode in range(modes.shape[2]):
                        total = np.float32(0)
                        for b in range(4 if dim > 1 else 1):
                            row = (plane + iy[b]) * shape[x] if dim > 1 else 0
                            for c in range(4):
                                weight = np.float32(outer * (wy[b] if dim > 1 else 1.0) * wx[c])
                                total += weight * modes[np.uint64(row + ix[c]), name, mode]
                        value += total * weights[run, mode]
                values[run, p, name] = value


@kernel
def _cell(place: float, size: int) -> tuple[int, float, float]:
    """The cell that holds a place, how far into it, and 1 if that is within the lattice."""
    clipped = min(max(place, 0.0), size - 1.0)
    i = min(max(int(clipped), 0), size - 2)
    return i, clipped - i, 1.0 if clipped == place else 0.0


_NEWTON_STEPS = 24
_SETTLED = 1e-4  # cells
_FOLDED = 0.05  # a determinant below which Newton's step is not trusted


@kernel
def _invert(moves: Floats, shape: Shape, frame: Floats, places: Floats, found: Floats) -> None:
    """Solve q + move(q) = p by Newton's method, halving any step that does not help."""
    dim = len(shape)
    x, y, z = dim - 1, max(dim - 2, 0), 0
    across, deep = shape[x], shape[x] * shape[y]
    # For each axis: the residual, and its slopes along each axis. Unused axes stay the identity.
    rows, now, best, step = np.zeros((3, 4)), np.zeros(3), np.zeros(3), np.zeros(3)
    rows[:, :3] = np.eye(3)
    for run in range(len(moves)):
        for p in range(len(places)):
            least = np.inf
            for axis in range(dim):
                now[axis] = best[axis] = (places[p, axis] - frame[0, axis]) * frame[1, axis]
            for _ in range(_NEWTON_STEPS):
                i, s, in_x = _cell(now[x], shape[x])
                j, t, in_y = _cell(now[y], shape[y]) if dim > 1 else (0, 0.0, 0.0)
                k, u, in_z = _cell(now[z], shape[z]) if dim > 2 else (0, 0.0, 0.0)
                size = 0.0
                for axis in range(dim):
                    move = by_x = by_y = by_z = 0.0
                    for a in range(2 if dim > 2 else 1):
                        for b in range(2 if dim > 1 else 1):
                            first = (k + a) * deep + (j + b) * across + i
                            left = moves[run, np.uint64(first), axis]
                            rise = moves[run, np.uint64(first + 1), axis] - left
                            outer, middle = u if a else 1 - u, t if b else 1 - t
                            line = left + s * rise
                            move, by_x = move + outer * middle * line, by_x + outer * middle * rise
                            by_y += outer * (2 * b - 1) * line
                            by_z += (2 * a - 1) * middle * line
                    scale = frame[1, axis]
                    rows[axis, z] = (axis == z) + by_z * in_z * scale
                    rows[axis, y] = (axis == y) + by_y * in_y * scale
                    rows[axis, x] = (axis == x) + by_x * in_x * scale
                    rows[axis, 3] = now[axis] + (move - places[p, axis] + frame[0, axis]) * scale
                    size += abs(rows[axis, 3])
                if size < least:
                    least = size
                    for axis in range(dim):
                        best[axis] = now[axis]
                    if size < _SETTLED:
                        break
                    step[0], step[1], step[2] = _newton(
                        (rows[0, 0], rows[0, 1], rows[0, 2], rows[0, 3]),
                        (rows[1, 0], rows[1, 1], rows[1, 2], rows[1, 3]),
                        (rows[2, 0], rows[2, 1], rows[2, 2], rows[2, 3]),
                    )
                else:
                    for axis in range(dim):
                        step[axis] /= 2
                for axis in range(dim):
                    now[axis] = best[axis] - step[axis]
            for axis in range(dim):
                found[run, p, axis] = frame[0, axis] + best[axis] / frame[1, axis]


@kernel
def _newton(a: Four, b: Four, c: Four) -> tuple[float, float, float]:
    """Solve three equations by Cramer's rule, or where the map folds, take the residual itself."""

    def minor(i: int, j: int, k: int) -> Any:
        return (
            a[i] * (b[j] * c[k] - b[k] * c[j])
            - a[j] * (b[i] * c[k] - b[k] * c[i])
            + a[k] * (b[i] * c[j] - b[j] * c[i])
        )

    whole = minor(0, 1, 2)
    if whole < _FOLDED:
        return a[3], b[3], c[3]
    return minor(3, 1, 2) / whole, minor(0, 3, 2) / whole, minor(0, 1, 3) / whole
