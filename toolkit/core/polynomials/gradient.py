"""Slopes of functions on the cube, by differences."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from .chart import Chart

_MOST_POINTS = 200  # enough for an average slope


def cube_gradient(
    function: Callable[[Floats], Floats], points: Floats, step: float = 1e-6
) -> Floats:
    """(n, d), in the cube's coordinates."""
    dim, steps = points.shape[1], step * np.where(points > 0, -1, 1)  # inwards
    moved = points + steps * np.eye(dim)[:, None]
    values = function(moved.reshape(-1, dim)).reshape(dim, len(points))
    return (values - function(points)).T / steps


def chart_gradient(
    function: Callable[[Floats], Floats], chart: Chart, points: Floats, step: float = 1e-6
) -> Floats:
    """(m, d) at a sample of the points, in the chart's variables, and 0 along a discrete input."""
    points = points[:: 1 + len(points) // _MOST_POINTS]
    steps = step * np.where(points > 0, -1, 1)
    stretch = (chart(points + steps) - chart(points)) / steps
    slopes = cube_gradient(function, points, step)
    return np.divide(slopes, stretch, out=np.zeros_like(slopes), where=stretch > 0)
