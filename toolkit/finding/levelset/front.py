"""A level set function at work."""

from functools import partial

import numpy as np

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.grid.grid import Grid
from jumpset.core.jit import in_parallel, kernel

from .differences import rates
from .layers import FAR, GHOST, extrapolate, find_layers, front_distances, level_off, march

_MARGIN = 3
# TVD Runge-Kutta: each stage is an Euler step, mixed with this share of the step's first state.
_SHARES = {1: (0.0,), 2: (0.0, 1 / 2), 3: (0.0, 3 / 4, 1 / 3)}


class Front:
    """phi in units of the spacing, flat, with a margin of ghost nodes that mirror the faces.

    Steps change the `active` nodes alone. At first these are all.
    """

    def __init__(self, grid: Grid, phi: Floats, speed: Floats | float = 0.0) -> None:
        if np.shape(phi) != grid.shape or np.shape(speed) not in ((), grid.shape):
            raise ValueError(f"phi and speed must have the grid's shape {grid.shape}")
        if not (np.isfinite(phi).all() and np.isfinite(speed).all()):
            raise ValueError("phi and speed must be finite")
        self.grid = grid
        self._shape = (grid.points + 2 * _MARGIN,) * grid.dim
        self._inner = (slice(_MARGIN, -_MARGIN),) * grid.dim
        self._strides = self._shape[0] ** np.arange(grid.dim)
        indices = np.arange(np.prod(self._shape))
        nodes = indices.reshape(self._shape)[self._inner]
        sources = _padded(nodes)
        ghosts = np.flatnonzero(sources != indices)
        self._all_mirrors = np.array([ghosts, sources[ghosts]])
        self.size = len(indices)
        self._phi = _padded(phi / grid.spacing)
        self._speed = _padded(np.broadcast_to(speed, grid.shape).astype(float))
        self._depth = np.full(len(indices), FAR, dtype=np.int32)
        self._depth[ghosts] = GHOST
        self._queue = np.empty(nodes.size + 1, dtype=np.int64)
        self._activate(nodes.ravel(), self._all_mirrors)

    @property
    def phi(self) -> Floats:
        return self._phi.reshape(self._shape)[self._inner] * self.grid.spacing

    def signs(self) -> Bools:
        """For each active node, whether the front encloses it."""
        return self._phi[self.active] < 0

    def step(self, time: float, order: int, stiffness: float) -> None:
        """One Runge-Kutta step, of the order of the differences but at most the third."""
        first, rate = self._phi[self.active], np.empty(len(self.active))
        work = partial(self._rates, order, stiffness, rate)
        for share in _SHARES[min(order, 3)]:
            in_parallel(work, len(rate), grain=100_000 // self.grid.dim)
            _advance(self._phi, self.active, first, rate, share, time / self.grid.spacing)
            _mirror(self._phi, self._mirrors)

    def redistance(self, layers: int | None = None) -> None:
        """Make phi a signed distance on some layers around the front, or everywhere."""
        band = self._layers(layers or FAR)
        nearest = band[self._depth[band] == 0]
        self._phi[nearest] = front_distances(self._phi, nearest, self._strides)
        march(self._phi, band, self._strides, self._depth)
        if layers:
            self._narrow(band, layers)
        _mirror(self._phi, self._mirrors)

    def follow(self, layers: int) -> None:
        """Centre the band on the front again. The inner half keeps its values, and its accuracy."""
        band = self._layers(layers)
        extrapolate(self._phi, band, self._strides, self._depth, layers // 2)
        self._narrow(band, layers)

    def _layers(self, count: int) -> Ints:
        size = find_layers(self._phi, self.active, self._strides, count, self._depth, self._queue)
        return self._queue[:size]

    def _narrow(self, band: Ints, layers: int) -> None:
        level_off(self._phi, self.active, self._depth, float(layers))
        _mirror(self._phi, self._mirrors)
        near = self._depth[self._all_mirrors[1]] < FAR
        self._activate(np.sort(band), self._all_mirrors.compress(near, axis=1))
        _mirror(self._phi, self._mirrors)

    def _activate(self, nodes: Ints, mirrors: Ints) -> None:
        self.active, self._mirrors, self._active_speed = nodes, mirrors, self._speed[nodes]

    def _rates(self, order: int, stiffness: float, rate: Floats, start: int, stop: int) -> None:
        nodes, speed = self.active[start:stop], self._active_speed[start:stop]
        rates(self._phi, nodes, self._strides, speed, order, stiffness, rate[start:stop])


def _padded(field: np.ndarray) -> np.ndarray:
    return np.pad(np.ascontiguousarray(field), _MARGIN, mode="reflect").ravel()


@kernel
def _advance(
    phi: Floats, nodes: Ints, first: Floats, rate: Floats, share: float, time: float
) -> None:
    for i in range(len(nodes)):
        node = np.uint64(nodes[i])
        euler = phi[node] + time * rate[i]
        phi[node] = euler + share * (first[i] - euler)


@kernel
def _mirror(phi: Floats, mirrors: Ints) -> None:
    for i in range(mirrors.shape[1]):
        phi[np.uint64(mirrors[0, i])] = phi[np.uint64(mirrors[1, i])]
