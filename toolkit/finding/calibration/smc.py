"""Sequential Monte Carlo (Del Moral, Doucet and Jasra, 2006).

Particles pass from the prior to the posterior as the noise falls from infinity to that stated.
The usual powers of the likelihood would also weaken the penalty on a vague prediction, and so
hold the particles where the surrogate knows least.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from jumpset.core.arrays import Bools, Floats, Ints, sobol_points

from .mixture import Mixture

# From points (n, d), and then the precision (the stated noise's variance over that taken), to (n,).
LogLikelihood = Callable[[Floats], Callable[[float], Floats]]
IMPOSSIBLE = "the surrogate has no value at any input: the model fails, or has a gap, there"

_SURVIVING = 0.5  # the effective share of the particles that a rise in the precision leaves
_OPENING = 4  # draws from the prior for each particle, so that a small mode is met
_MOST_AT_ONCE = 4096  # points whose predictions are held
_FORGOTTEN = 0.4  # the correlation with their start at which the particles have moved enough
_MOST_SWEEPS = 12  # at one precision. Along a very thin ridge, no number would renew the particles
_MOST_STAGES = 60  # each narrows the posterior by half at least, so more would only show rounding
_LEAST_PRECISION, _CLOSE = 1e-30, 1.2  # where the search for the next begins, and how it ends
_ACCEPTED = 0.3  # the share of small steps to aim for


class Particles:
    """Draws on the cube from the prior times the likelihood at a `precision`.

    They move as normal scores along the axes marked `normal`, where a posterior is nearer to a
    normal distribution in those than in the cube.
    """

    def __init__(
        self, likelihood: LogLikelihood, normal: Bools, count: int, rng: np.random.Generator
    ) -> None:
        self._likelihood, self._normal, self._count, self._rng = likelihood, normal, count, rng
        self._places = sobol_points(
            len(normal), round(np.log2(min(_OPENING * count, _MOST_AT_ONCE))), rng
        )
        self._levels = np.zeros(len(self._places))
        self._places[:, normal] = ndtri((self._places[:, normal] + 1) / 2)
        self._step, self._leaping = 0.3, 0.5
        self.precision = 0.0

    @property
    def points(self) -> Floats:
        return self._on_cube(self._places)

    def temper(self, goal: float = 1.0) -> None:
        for _ in range(_MOST_STAGES):
            if self.precision >= goal:
                return
            before, levels_at = self._levels, self._likelihood(self.points)
            self.precision = self._next_precision(levels_at, goal)
            self._levels = levels_at(self.precision)
            self._renew(_weights(self._levels - before))

    def refresh(self) -> Floats:
        """New draws at the same precision."""
        self._renew(np.ones(len(self._places)))
        return self.points

    def _next_precision(self, levels_at: Callable[[float], Floats], goal: float) -> float:
        """The highest that leaves enough particles, by bisection of its logarithm."""
        if not (possible := np.isfinite(last := levels_at(goal))).any():
            raise ValueError(IMPOSSIBLE)
        wanted = _SURVIVING * min(self._count, possible.sum())
        if effective(_weights(last - self._levels)) >= wanted:
            return goal
        low, high = self.precision or _LEAST_PRECISION, goal
        while high > _CLOSE * low:
            middle = np.sqrt(low * high)
            enough = effective(_weights(levels_at(middle) - self._levels)) >= wanted
            low, high = (middle, high) if enough else (low, middle)
        return low if low > self.precision else high

    def _renew(self, weights: Floats) -> None:
        """Resample, and move the particles until they have forgotten where they were.

        Each half takes its proposals from the other, as a fit to itself would drive it inwards.
        Copies of a particle stay side by side, and so in one half.
        """
        rng, order = self._rng, np.flatnonzero(weights > 1e-12)
        halves = np.array_split(order, 2) if len(order) > 1 else [order, order]
        mixtures = [Mixture.of(self._places[rows], np.sqrt(weights[rows]), rng) for rows in halves]
        totals = np.cumsum(weights[order])
        marks = (np.arange(self._count) + rng.random()) / self._count * totals[-1]
        chosen = np.searchsorted(totals, marks)
        self._places, self._levels = self._places[order[chosen]], self._levels[order[chosen]]
        first, start = chosen < len(halves[0]), self._places.copy()
        groups = [(np.flatnonzero(~first), mixtures[0]), (np.flatnonzero(first), mixtures[1])]
        for _ in range(_MOST_SWEEPS):
            self._sweep(groups)
            moved = np.square(self._places - start).mean(axis=0) / 2
            if (moved >= (1 - _FORGOTTEN) * start.var(axis=0)).all():
                return

    def _sweep(self, groups: list[tuple[Ints, Mixture]]) -> None:
        """A Metropolis-Hastings move of each particle: a leap to anywhere, or a small step."""
        rng, places, count = self._rng, self._places, self._count
        leaps = rng.random(count) < self._leaping
        steps = np.where(leaps, 1, np.minimum(self._step * 3 ** rng.uniform(-1, 1, count), 0.95))
        proposed, odds = np.empty_like(places), np.empty(count)
        for rows, mixture in groups:
            density, shares = mixture.shares(places[rows])
            proposed[rows] = mixture.moved(places[rows], shares, steps[rows], rng)
            odds[rows] = density - mixture.shares(proposed[rows])[0]
        odds += self._prior(proposed) - self._prior(places)
        levels = np.full(count, -np.inf)
        if (inside := np.isfinite(odds)).any():
            levels[inside] = self._likelihood(self._on_cube(proposed[inside]))(self.precision)
        taken = -rng.exponential(size=count) < odds + levels - self._levels
        places[taken], self._levels[taken] = proposed[taken], levels[taken]
        self._leaping = float(np.clip(2 * taken[leaps].mean(), 0.2, 0.8))
        self._step = min(self._step * np.exp(2 * (taken[~leaps].mean() - _ACCEPTED)), 1.0)

    def _prior(self, places: Floats) -> Floats:
        inside = (np.abs(self._on_cube(places)) < 1).all(axis=1)
        return np.where(inside, -np.square(places[:, self._normal]).sum(axis=1) / 2, -np.inf)

    def _on_cube(self, places: Floats) -> Floats:
        points = places.copy()
        points[:, self._normal] = 2 * ndtr(places[:, self._normal]) - 1
        return points


def effective(weights: Floats) -> float:
    """The number of equal draws that these are worth."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _weights(logarithms: Floats) -> Floats:
    return np.exp(logarithms - logarithms.max())
