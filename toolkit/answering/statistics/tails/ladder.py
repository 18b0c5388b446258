"""The lower tail of a function on the cube, by importance sampling one decade at a time.

Each rung of the ladder fits a mixture to the points that the last one found below its floor, and
to scouts in parts that no trend leads to. Its sample is weighted afresh, so errors do not add up.

A tail that no mixture follows, such as a thin curved shell, falls back on subset simulation.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from jumpset.core.arrays import Floats, Ints, sobol_points

from .cloud import EDGE, Cloud, OnScores, Walk, on_scores
from .mixture import Mixture

RAREST = 1e-9  # the probability down to which the error is controlled
_ERROR = 0.0045  # the relative standard error to reach
_RATIO = 0.1  # of the probabilities below a rung's floor and below its ceiling
_MOST_RUNGS = 16
_BATCH = 2**12
_PILOT, _FEWEST_BATCHES, _MOST_BATCHES = 4, 8, 256
_WALKERS = 4096
_SCOUTS, _COPIES = 48, 16  # starts from each pool, and walkers from each start
_WIDTHS = 1.5, 2, 3, 4  # of the normal scores from which scouts are picked
_SCOUTS_SHARE = 0.3  # of a first mixture, until its sample shows what their parts are worth
_UNCOVERED = 30  # a weight this many times the tail's probability shows a gap in the mixture
_MOST_FITS = 5
_GOOD, _HOPELESS = 8, 30  # relative variances of the weights: enough, and worse than chains
_CHAIN_STEPS, _CHAIN_ERROR = 640, 0.005  # of subset simulation, and its error on each rung


@dataclass(frozen=True, eq=False)
class TailSample:
    """`values` with the probabilities that they stand for, and the relative standard `error`."""

    values: Floats
    weights: Floats
    error: float


class _Step(NamedTuple):
    """What a rung found: the `sample` from its `floor` up, and the points `beyond`.

    `by_chains` takes the same step by subset simulation, unless that is how it was taken.
    """

    sample: TailSample
    floor: float
    beyond: Cloud
    by_chains: Callable[[], "_Step"] | None = None


def lower_tail(
    function: Callable[[Floats], Floats], edge: float, seeds: Floats, parts: Ints | None = None
) -> TailSample:
    """A weighted sample of the values below `edge`, whose probability is not above a few per cent.

    `function` takes points (n, d) of the cube, and NaN is in no tail. The search starts from the
    `seeds` (m, d) too: a region that is tiny and has no trend leading to it needs one. If `parts`
    (m,) labels them, each part gets the same attention, however few seeds it has.
    """
    rng, dim, scored = np.random.default_rng(0), seeds.shape[1], on_scores(function)
    normal = ndtri((sobol_points(dim, 15, rng) + 1) / 2)
    known = Cloud.of(scored, normal)
    pools = [Cloud.of(scored, normal * np.repeat(_WIDTHS, len(normal) // len(_WIDTHS))[:, None])]
    if len(seeds):
        starts = np.clip(ndtri((seeds + 1) / 2), -EDGE, EDGE)
        part = np.unique(np.zeros(len(seeds)) if parts is None else parts, return_inverse=True)[1]
        pools.append(Cloud(starts, scored(starts), 1 / np.bincount(part)[part]))
    samples = [step.sample for step in _climb(scored, edge, known, pools, rng)]
    return TailSample(
        np.concatenate([[], *(each.values for each in samples)]),
        np.concatenate([[], *(each.weights for each in samples)]),
        max((each.error * min(each.weights.sum() / RAREST, 1) for each in samples), default=0.0),
    )


def _climb(
    function: OnScores, edge: float, known: Cloud, pools: list[Cloud], rng: np.random.Generator
) -> list[_Step]:
    steps: list[_Step] = []
    for count in range(1, _MOST_RUNGS + 1):
        known, pools = known.below(edge), [pool.below(edge) for pool in pools]
        if not any(map(len, [known, *pools])):
            break
        rung = _Rung(function, edge, rng, last=count == _MOST_RUNGS)
        mixture, pilot = rung.proposal(known, pools)
        if steps and _fails(pilot, known):
            # Chains inherit the probability, and the last rung knows its whole better than a tenth.
            last = steps[-1].by_chains() if steps[-1].by_chains else steps[-1]
            steps[-1], rung = last, replace(rung, ceiling=last.floor)
            if not len(last.beyond):
                break
            steps.append(rung.by_chains(last.beyond, last.sample.error))
        elif len(pilot):
            steps.append(rung.by_importance(mixture, pilot))
        else:  # only points, with no volume about them
            break
        edge, known = steps[-1].floor, steps[-1].beyond
    return steps


def _fails(pilot: Cloud, known: Cloud) -> bool:
    """Whether importance sampling would do worse than chains from the points that are known."""
    if not len(known) or pilot.mass < known.mass / 2:
        return len(known) > 0
    certain = pilot.mass * (1 - 3 * np.sqrt(_variance(pilot) / _PILOT / _BATCH))
    return _variance(pilot) > _HOPELESS and certain < known.mass


@dataclass(frozen=True)
class _Rung:
    """Samples the values below `ceiling`. The `last` one leaves nothing to another."""

    function: OnScores
    ceiling: float
    rng: np.random.Generator
    last: bool

    def proposal(self, known: Cloud, pools: list[Cloud]) -> tuple[Mixture, Cloud]:
        """Refit a mixture to its own weighted sample, until that holds no surprise."""
        tried: list[tuple[Mixture, Cloud]] = []
        for attempt in range(_MOST_FITS):
            mixture = self._fitted(known) if len(known) else None
            if attempt == 0 and len(scouts := self._scouts(mixture, known.mass, pools)):
                beside = Mixture.of(scouts.scores, self.rng)
                mixture = mixture.blended(beside, _SCOUTS_SHARE) if mixture else beside
            if mixture is None:
                break
            pilot = Cloud.joined(list(islice(self._batches(mixture), _PILOT)), 1 / _PILOT)
            if pilot.mass > 1.2 * known.mass:
                tried.clear()  # they have missed some of the probability
            before = min((_variance(each) for _, each in tried), default=np.inf)
            tried.append((mixture, pilot))
            if _variance(pilot) < _GOOD or _variance(pilot) > before / 1.3:
                break
            if pilot.mass > known.mass / 2:
                known = pilot
        return min(tried, key=lambda pair: _variance(pair[1]))

    def _fitted(self, cloud: Cloud) -> Mixture:
        walkers = cloud.resampled(_WALKERS * (1 + (cloud.scores.shape[1] > 6)))
        return Mixture.of(self._walk(walkers).explore(2).scores, self.rng)

    def _scouts(self, mixture: Mixture | None, mass: float, pools: list[Cloud]) -> Cloud:
        """Walkers that start, and stay, where the mixture does not reach."""

        def uncovered(cloud: Cloud) -> Cloud:
            return cloud[mixture.weights(cloud.scores) > _UNCOVERED * mass] if mixture else cloud

        shuffled = [each[self.rng.permutation(len(each))] for each in map(uncovered, pools)]
        if not (picks := [each.resampled(_SCOUTS) for each in shuffled if len(each)]):
            return shuffled[0]
        rows = np.tile(np.arange(_SCOUTS * len(picks)), _COPIES)
        scouts = uncovered(self._walk(Cloud.joined(picks)[rows]).explore(40))
        enough = not mixture or len(scouts) >= _COPIES // 2
        return scouts if enough else scouts.below(-np.inf)

    def _walk(self, start: Cloud) -> Walk:
        return Walk(self.function, self.ceiling, start, self.rng)

    def _batches(self, mixture: Mixture) -> Iterator[Cloud]:
        """Weighted samples, each of the whole probability below the ceiling."""
        engine = qmc.Sobol(len(mixture.components[0].centre) + 1, rng=self.rng)
        while True:
            scores = mixture.draw(engine.random(_BATCH) + 2.0**-31)
            cloud = Cloud.of(self.function, scores).below(self.ceiling)
            yield Cloud(cloud.scores, cloud.values, mixture.weights(cloud.scores) / _BATCH)

    def _floor(self, cloud: Cloud) -> float:
        return -np.inf if self.last or cloud.mass < RAREST / 4 else cloud.quantile(_RATIO)

    def by_importance(self, mixture: Mixture, pilot: Cloud) -> _Step:
        floor, values, weights, beyond, sums = self._floor(pilot), [], [], [], []
        # Within the rung, the relative error is largest at one of these.
        shares = np.array([2 * _RATIO, 0.5, 1])
        marks = np.array([pilot.quantile(share) for share in shares])
        sizes = pilot.weights @ (pilot.values[:, None] <= marks)
        most = _MOST_BATCHES // (1 + 3 * (pilot.scores.shape[1] > 20))
        for count, batch in enumerate(islice(self._batches(mixture), most), 1):
            own = batch.values >= floor
            values.append(batch.values[own])
            weights.append(batch.weights[own])
            beyond.append(batch[~own])
            sums.append(weights[-1] @ (values[-1][:, None] <= marks))
            spread = np.std(sums, axis=0) / np.sqrt(max(count - 2, 1))
            error = float(np.max(spread / sizes))
            if count >= _FEWEST_BATCHES and np.all(spread < _ERROR * np.maximum(sizes, RAREST)):
                break
        sample = TailSample(np.concatenate(values), np.concatenate(weights) / len(sums), error)
        rest = Cloud.joined(beyond, 1 / len(sums))
        whole = Cloud.joined([pilot], (sample.weights.sum() + rest.mass) / pilot.mass)
        return _Step(sample, floor, rest, partial(self.by_chains, whole, error / 2))

    def by_chains(self, known: Cloud, known_error: float) -> _Step:
        """Subset simulation, for a tail such as a thin curved shell, which no mixture follows."""
        walk = self._walk(start := known.resampled(_WALKERS))
        for _ in range(48):
            walk.adapt()
        walk.cloud = start
        floor, values, beyond = self._floor(known), [], []
        for _ in range(_CHAIN_STEPS // 16):  # the start may lean to one side
            walk.advance()
        for _ in range(_CHAIN_STEPS):
            cloud = walk.advance()
            values.append(cloud.values[cloud.values >= floor])
            beyond.append(cloud.below(floor))
        own = np.concatenate(values)
        weights = np.full(len(own), known.mass / _WALKERS / _CHAIN_STEPS)
        sample = TailSample(own, weights, float(np.hypot(known_error, _CHAIN_ERROR)))
        return _Step(sample, floor, Cloud.joined(beyond, 1 / _CHAIN_STEPS))


def _variance(pilot: Cloud) -> float:
    """The variance of one weight among the pilot's draws, relative to the square of their mean."""
    squares = np.sum((pilot.weights / pilot.mass) ** 2) if pilot.mass else np.inf
    return max(_PILOT * _BATCH * squares - 1, 0)
