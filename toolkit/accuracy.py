"""Telling the user when a result deserves doubt."""

from collections.abc import Iterator

import numpy as np

from .approximations.base import Fit
from .arrays import Floats, sobol_points
from .result import Result

UNRESOLVED = 0.05  # of the output's spread
_ROUNDING = 1e-13


class AccuracyWarning(UserWarning):
    """The surrogate is less accurate than was asked for, or too rough to rely on."""


def shortfall(result: Result, tol: float | None) -> str | None:
    """What is wrong with the accuracy of a result, if anything, and what to try."""
    errors = np.array([fit.error for fit in result.fits])
    if tol is not None and not errors.max() <= tol:
        return (
            f"tol={tol:g} was not met: after {len(result.points)} runs the estimated error of "
            f"{result.outputs[errors.argmax()]!r} is {errors.max():.2g}. {_advice(result)}"
        )
    points = sobol_points(result.inputs.dim, 12)
    if result.failure is not None and (succeeds := result.failure(points) == 0).any():
        points = points[succeeds]
    shares = np.array([_share_of_spread(fit, points) for fit in result.fits])
    if shares.max() <= UNRESOLVED:
        return None
    worst = int(shares.argmax())
    return (
        f"{len(result.points)} runs did not resolve the model: the estimated error of "
        f"{result.outputs[worst]!r} is {errors[worst]:.2g}, which is {shares[worst]:.0%} of its "
        f"spread. {_advice(result)}"
    )


def uncovered(result: Result) -> Iterator[str]:
    """A complaint for each input of which the runs span clearly less than chance would."""
    missing = 1 - np.ptp(result.points, axis=0) / 2
    for axis in np.flatnonzero(missing > 0.1 + 8 / len(result.points)):
        yield (
            f"the runs leave {missing[axis]:.0%} of the probability of "
            f"{result.inputs.names[result.inputs.uncertain[axis]]!r} outside their range, where "
            "the surrogate extrapolates. Check its distribution, or add runs there"
        )


def _share_of_spread(fit: Fit, points: Floats) -> float:
    """The error relative to the mean absolute deviation, which a large offset cannot hide."""
    if fit.error <= _ROUNDING:
        return 0.0
    values = fit.approximation(points)
    spread = np.abs(values - np.median(values)).mean()
    return float(fit.error * np.abs(values).mean() / spread) if spread else 1.0


def _advice(result: Result) -> str:
    return {
        "tolerance": "tol is relative to the output's size: lower it, or subtract the offset",
        "budget": "Raise the budget; with store= the runs so far are reused",
        "levels": "Raise the sampler's levels, or its points if it found no jump",
        "theta1": "Lower the sampler's theta1",
        "data": "Add runs, above all near the jumps, or let solve choose them",
    }.get(
        result.stop_reason,
        f"The sampler stopped ({result.stop_reason}): let it refine further, "
        "or check whether the model is noisy",
    )
