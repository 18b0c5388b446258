"""Small solvers of other kinds, on whose fields no setting of the method was chosen."""

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import cg


def flood_3d(viscosity, volume, layer):
    """Buckley-Leverett flow through 20 by 20 by 10 cells of uneven rock with a fast layer."""
    shape = (10, 20, 20)
    rock = gaussian_filter(np.random.default_rng(1).normal(size=shape), 2)
    rock = np.exp(0.5 * rock / rock.std())
    rock[3:5] *= layer
    cells = np.arange(rock.size).reshape(shape)
    first, second = (
        np.concatenate([np.delete(cells, end, axis).ravel() for axis in range(3)])
        for end in (-1, 0)
    )
    unit = sparse.eye_array(rock.size, format="csr")
    difference, conductances = (
        unit[first] - unit[second],
        2 / (1 / rock.flat[first] + 1 / rock.flat[second]),
    )
    wells = np.zeros(shape)
    wells[:, 0, 0], wells[:, -1, -1] = 0.1, -0.1
    wells = wells.ravel()
    pressure = cg(difference.T @ (difference * conductances[:, None]), wells, rtol=1e-9)[0]
    flows = conductances * (difference @ pressure)
    upwind = unit[np.where(flows > 0, first, second)] * flows[:, None]
    outflow = (difference.T @ upwind - sparse.diags_array(np.minimum(wells, 0))).tocsr()
    water, steps = np.zeros(rock.size), 600
    for _ in range(steps):
        fraction = water**2 / (water**2 + (1 - water) ** 2 / viscosity)
        water += volume * rock.size / steps * (np.maximum(wells, 0) - outflow @ fraction)
    return np.indices(shape).reshape(3, -1).T * [2.0, 10, 10], water


def bore_xt(depth, dam, bump):
    """The depth of shallow water over space and time, as a bore runs to a wall and comes back."""
    line, steps = (np.arange(120) + 0.5) / 120, 8
    bed = bump * np.exp(-(((line - 0.7) / 0.06) ** 2))
    height = 0.4 + (depth - 0.4) * np.clip(120 * (dam - line) + 0.5, 0, 1) - bed
    state, history = np.array([height, 0 * line]), []
    for step in range(50 * steps):
        h, q = np.pad(state, ((0, 0), (1, 1)), "edge")
        q[[0, -1]] *= -1
        flux, speed = np.array([q, q**2 / h + h**2 / 2]), np.abs(q / h) + np.sqrt(h)
        jumps = np.diff([h + np.pad(bed, 1, "edge"), q])
        faces = (flux[:, 1:] + flux[:, :-1] - np.maximum(speed[1:], speed[:-1]) * jumps) / 2
        state = state - 0.4 * (np.diff(faces) + np.outer([0, 1], state[0] * np.gradient(bed)))
        if step % steps == 0:
            history.append(state[0])
    points = np.column_stack([np.tile(line, 50), np.arange(50).repeat(120) * 27.0])
    return points, np.ravel(history)


def plume_graded(wind, swirl, release, decay):
    """A puff of tracer in a shear flow past a fixed sink, on a grid graded to the ground."""
    x, y = np.meshgrid(np.linspace(0, 2, 90), np.geomspace(0.1, 1.1, 50) - 0.1)
    u, v = wind * (0.5 + y), swirl * np.sin(np.pi * x) * y * (1 - y)
    tracer = 1 / (1 + np.exp((np.hypot(x - 0.3, y - release) - 0.15) / 0.015))
    loss = decay * (1 + 8 * (np.hypot(x - 1, y - 0.2) < 0.15))
    for _ in range(250):
        along = np.diff(tracer, prepend=0, axis=1) / x[0, 1]
        up = np.pad(np.diff(tracer, axis=0) / np.diff(y, axis=0), ((1, 1), (0, 0)))
        tracer -= 0.004 * (u * along + v * np.where(v > 0, up[:-1], up[1:]) + loss * tracer)
    return np.column_stack([x.ravel(), y.ravel()]), tracer.ravel()
