"""Draws from a posterior, and whether they can be trusted."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import Chart

from .smc import IMPOSSIBLE, LogLikelihood, Particles, effective

COUNT = 8192  # draws that a posterior keeps
_PARTICLES = 1024, 4096  # in each of two populations: at first, and if those disagree
_AGREEING = 0.2  # deviations. Their union is then within a tenth of the posterior
_FEWEST_ROWS = 50  # that carry the weight of a table. Fewer give a mean no better than that
_ROWS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Draws:
    """Points (n, d) of the cube, in random order, and what is wrong with them, if anything."""

    points: Floats
    doubt: str | None = None


def draw(likelihood: LogLikelihood, chart: Chart, rng: np.random.Generator) -> Draws:
    """Two populations that never meet must agree, or a mode or a ridge has the wrong weight."""
    if chart.rows is not None:
        return _among_rows(likelihood, chart.rows, 1.0, COUNT, rng)
    for count in _PARTICLES:
        pair = [_tempered(likelihood, chart, 1.0, count, rng) for _ in range(2)]
        later = range(COUNT // (2 * count) - 1)
        halves = [np.vstack([each.points, *(each.refresh() for _ in later)]) for each in pair]
        if (apart := distance(*halves)) <= _AGREEING:
            return Draws(rng.permutation(np.vstack(halves)))
    return Draws(
        rng.permutation(np.vstack(halves)),
        f"the sampling has not converged: two independent samples of the posterior differ by "
        f"{apart:.2g} of its deviation, so its modes or ridges may have the wrong weights. Check "
        "that the noise is not stated too small, or fix inputs that are well known",
    )


def sketch(
    likelihood: LogLikelihood, chart: Chart, precision: float, count: int, rng: np.random.Generator
) -> Floats:
    """Unchecked draws (count, d) at a precision, which is 1 for the stated noise."""
    if chart.rows is not None:
        return _among_rows(likelihood, chart.probes(15, rng), precision, count, rng).points
    return rng.permutation(_tempered(likelihood, chart, precision, count, rng).points)


def distance(sample: Floats, other: Floats) -> float:
    """The worst Wasserstein distance of two samples' marginals, in the other's deviations."""
    levels = np.linspace(0.0025, 0.9975, 200)
    apart = np.abs(np.quantile(sample, levels, axis=0) - np.quantile(other, levels, axis=0))
    return float(np.max(apart.mean(axis=0) / (other.std(axis=0) + 1e-300)))


def leverage(points: Floats, power: int = 1) -> Floats:
    """(n,): each draw's share in the posterior's absolute moment. A few far ones may have most."""
    offsets = np.abs(points - np.median(points, axis=0)) ** power
    shares = (offsets / (offsets.sum(axis=0) + 1e-300)).max(axis=1) + 1e-300
    return shares / shares.sum()


def _tempered(
    likelihood: LogLikelihood, chart: Chart, precision: float, count: int, rng: np.random.Generator
) -> Particles:
    particles = Particles(likelihood, chart.warped, count, rng)
    particles.temper(precision)
    return particles


def _among_rows(
    likelihood: LogLikelihood, rows: Floats, precision: float, count: int, rng: np.random.Generator
) -> Draws:
    """Where a table is the prior, the posterior is a weight for each row."""
    blocks = np.array_split(rows, 1 + len(rows) // _ROWS_AT_ONCE)
    levels = np.concatenate([likelihood(some)(precision) for some in blocks])
    if not np.isfinite(levels).any():
        raise ValueError(IMPOSSIBLE)
    weights = np.exp(levels - levels.max())
    totals, carrying = np.cumsum(weights), effective(weights)
    marks = (rng.permutation(count) + rng.random()) / count * totals[-1]
    doubt = (
        f"only about {carrying:.0f} of the sample's {len(rows):,} rows suit the measurements, and "
        "the posterior consists of those: its spread cannot be relied on. Give more rows"
    )
    few = carrying < min(_FEWEST_ROWS, len(rows) / 2)
    return Draws(rows[np.searchsorted(totals, marks)], doubt if few else None)
