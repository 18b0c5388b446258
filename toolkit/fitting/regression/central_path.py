"""Mehrotra's interior point method for LAD, which shows which rows can decide the optimum."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from jumpset.core.arrays import Floats

_STEPS = 60
_SIDES = np.array([[1.0], [-1.0]])  # above and below the fit


def central_path(basis: Floats, values: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """Weights of an orthonormal basis, duals in (-1, 1) and their gap per row, ever nearer to 0.

    A residual is the difference of two positive `parts`, whose `slacks` are 1 -+ the dual.
    """
    weights = values @ basis
    residuals = values - basis @ weights
    parts = np.maximum(_SIDES * residuals, 0) + np.abs(residuals).mean()
    slacks = np.ones_like(parts)
    for _ in range(_STEPS):
        gap = float(np.mean(parts * slacks))
        yield weights, (slacks[1] - slacks[0]) / 2, gap
        stiffness = 1 / np.sum(parts / slacks, axis=0)
        rows = basis * np.sqrt(stiffness)[:, None]
        gram = rows.T @ rows
        factors = lu_factor(gram + 1e-15 * np.trace(gram) * np.eye(len(gram)))
        newton = partial(_newton, basis, factors, stiffness, parts, slacks)
        _, part_step, slack_step = newton(np.zeros_like(parts))
        ahead = parts + _inside(parts, part_step) * part_step
        reached = np.mean(ahead * (slacks + _inside(slacks, slack_step) * slack_step))
        step, part_step, slack_step = newton(reached**3 / gap**2 - part_step * slack_step)
        length = _inside(parts, part_step)
        weights, parts = weights + length * step, parts + length * part_step
        slacks = slacks + _inside(slacks, slack_step) * slack_step


def _newton(
    basis: Floats,
    factors: tuple[Floats, Floats],
    stiffness: Floats,
    parts: Floats,
    slacks: Floats,
    target: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The steps of the weights, the parts and the slacks towards parts * slacks = target."""
    pull = np.sum(_SIDES * (parts - target / slacks), axis=0)
    step = lu_solve(factors, (stiffness * pull + (slacks[1] - slacks[0]) / 2) @ basis)
    slack_step = -_SIDES * stiffness * (pull - basis @ step)
    return step, (target - parts * slack_step) / slacks - parts, slack_step


def _inside(positive: Floats, step: Floats) -> float:
    """How much of a step can be taken while staying above zero."""
    return 0.99 / max(float(np.max(-step / positive)), 0.99)
