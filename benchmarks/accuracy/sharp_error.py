"""The relative l1 error, measured finely enough to see a jump that is misplaced by 1e-10.

A million random points cannot: none of them falls between the true and the fitted jump.
"""

from collections.abc import Callable

import numpy as np

import jumpset as js
from jumpset.core.arrays import Floats, sobol_points

_LADDER = 4.0 ** -np.arange(20)


def sharp_error(surrogate: js.Surrogate, model: Callable[[Floats], Floats], dim: int) -> float:
    """For inputs uniform on [-1, 1]."""
    points, weights = stratified(surrogate, dim)
    exact = model(points)
    return float(weights @ np.abs(surrogate.predict(points) - exact) / (weights @ np.abs(exact)))


def stratified(surrogate: js.Surrogate, dim: int) -> tuple[Floats, Floats]:
    """A weighted sample of the cube, along short random segments.

    A segment that crosses the surrogate's jump has strata that shrink towards the crossing.
    The sample is unbiased wherever the true jump is.
    """
    rng = np.random.default_rng(1)
    starts = sobol_points(dim, 14, rng)
    spans = rng.normal(size=starts.shape) * 0.1

    def along(rows: np.ndarray, t: Floats) -> Floats:
        return (starts[rows] + t[:, None] * spans[rows] + 1) % 2 - 1

    every = np.arange(len(starts))
    first = surrogate.region(starts)
    crossing = first != surrogate.region(along(every, np.ones(len(every))))
    rows, low = every[crossing], np.zeros(crossing.sum())
    for step in 0.5 ** np.arange(1, 45):
        low += step * (surrogate.region(along(rows, low + step)) == first[rows])
    plain = np.repeat(every[~crossing], 4)
    points, weights = [along(plain, rng.random(len(plain)))], [np.full(len(plain), 1 / 4)]
    for outer, inner in zip(_LADDER, [*_LADDER[1:], 0], strict=True):
        for reach in (-low, 1 - low):
            points.append(along(rows, low + reach * rng.uniform(inner, outer, len(rows))))
            weights.append((outer - inner) * np.abs(reach))
    return np.vstack(points), np.concatenate(weights) / len(starts)
