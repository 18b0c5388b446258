"""A sampler that shares nothing with jumpset's: tempering, with differential evolution."""

from collections.abc import Callable

import numpy as np

from jumpset.core.arrays import Floats


def sampled(likelihood: Callable[[Floats], Floats], dim: int, count: int, moves: int) -> Floats:
    """Draws (count, dim), given the log-likelihood and a uniform prior on [-1, 1]."""
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (count, dim))
    levels, left = likelihood(x), 1.0
    while left > 0:
        step, below = left, levels - levels.max()
        while (weights := np.exp(step * below)).sum() ** 2 < 0.4 * count * (weights @ weights):
            step *= 0.7
        left -= step
        chosen = rng.choice(count, count, p=weights / weights.sum())
        x, levels = x[chosen], levels[chosen]
        for _ in range(moves):
            sizes = 10 ** rng.uniform(-1.5, 0, (count, 1))
            moved = x + sizes * (x[rng.permutation(count)] - x[rng.permutation(count)])
            new, inside = np.full(count, -np.inf), (np.abs(moved) < 1).all(axis=1)
            new[inside] = likelihood(moved[inside])
            taken = -rng.exponential(size=count) < (1 - left) * (new - levels)
            x[taken], levels[taken] = moved[taken], new[taken]
    return x
