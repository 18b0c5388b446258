"""Telling the user when a posterior deserves doubt."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from jumpset.core.arrays import Floats
from jumpset.core.words import number

from .density import LARGE, chi_squared
from .draws import leverage
from .likelihood import Likelihood
from .sides import Comparison

_FALSE_ALARM = 1e-3  # the chance that sound measurements are called inexplicable
_MOST_NAMED, _MOST_LISTED = 3, 10
_UNSURE = 0.8  # the chance of a jump's side below which it is in doubt
_MUCH = 0.25  # of the posterior's variance, that may rest on doubtful predictions
_ADVICE = "More runs would narrow it, most of all those of solve(..., observed=...)"


def doubts(likelihood: Likelihood, points: Floats) -> Iterator[str]:
    """What is wrong with the posterior from which these points (n, d) of the cube were drawn."""
    found = likelihood.compare(points)
    if complaint := _unexplained(likelihood, found) or _blurred(
        likelihood, found, leverage(points, 2)
    ):
        yield complaint


def agreement(likelihood: Likelihood, points: Floats) -> list[tuple[str, ...]]:
    """A heading, and a row for each of the measurements that these draws miss most."""
    measured, misses = likelihood.measurements, likelihood.compare(points).residuals.mean(axis=0)
    table: list[tuple[str, ...]] = [("measurement", "value", "noise", "predicted", "miss")]
    for k in np.argsort(-np.abs(misses))[:_MOST_LISTED]:
        value, noise = measured.values[k], measured.noise[k]
        both = number(value, noise), f"{noise:.2g}", number(value - misses[k] * noise, noise)
        table.append((measured.labels[k], *both, f"{misses[k]:+.1f}"))
    return table


def _unexplained(likelihood: Likelihood, found: Comparison) -> str | None:
    """By chi squared at the draw that fits best, and by the largest miss there."""
    measured, deviations = likelihood.measurements, LARGE * found.deviations
    squares, count = (
        chi_squared(found.residuals, deviations, likelihood.patterns),
        len(measured.values),
    )
    residuals, spreads = found.residuals[best := squares.argmin()], deviations[best]
    misses = np.abs(residuals) / np.hypot(1, spreads)
    limit = stats.norm.isf(_FALSE_ALARM / 4 / count)
    if squares[best] < stats.chi2.isf(_FALSE_ALARM / 2, count) and misses.max() < limit:
        return None
    worst = np.argsort(-misses)[: np.clip(np.sum(misses > limit), 1, _MOST_NAMED)]
    named = "; ".join(
        f"{measured.labels[k]} is {measured.values[k]:.6g} where the best fit gives "
        f"{measured.values[k] - residuals[k] * measured.noise[k]:.6g} ({abs(residuals[k]):.1f} "
        "times the noise away)"
        for k in worst
    )
    return (
        f"no input explains the measurements: {named}. A value may lie inside a jump or beyond the "
        "model's range, the noise may be stated too small, or the runs may have missed a regime. "
        "The posterior cannot be relied on"
    )


def _blurred(likelihood: Likelihood, found: Comparison, shares: Floats) -> str | None:
    measured = likelihood.measurements
    ratios = np.quantile(found.widened, 1 - _MUCH, 0, weights=shares, method="inverted_cdf")
    shared = np.linalg.norm(ratios[:, None] * likelihood.patterns, 2)
    opening = "the surrogate is too rough for these measurements, which widens the posterior"
    if (worst := max(ratios.max(), shared)) > 1:
        return (
            f"{opening}: its error counts {worst:.1f} times as much as their noise, most of all in "
            f"{measured.labels[ratios.argmax()]}. {_ADVICE}"
        )
    if shares @ (unsure := found.chances < _UNSURE).any(axis=1) > _MUCH:
        return (
            f"{opening}: it does not know just where {measured.labels[unsure.sum(0).argmax()]} "
            f"jumps. {_ADVICE}"
        )
    return None
