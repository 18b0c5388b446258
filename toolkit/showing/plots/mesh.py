"""The cells of a surrogate that has some, or else a mesh that conforms to its jumps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jumpset.answering.slices.view import View
from jumpset.answering.slices.window import Window
from jumpset.core.arrays import Floats
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.result import Result
from jumpset.meshing.edges import edges_of, ends

from .style import draw_boundaries, label_window

_PIXELS = 768
_CELLS_PER_AXIS = 12


def draw_mesh(ax: Axes, result: Result, output: int, window: Window) -> None:
    approximation = result.fits[output].approximation
    view = View(result, [output], window)
    if view.own_mesh:
        lines = _edges(view)
    elif _has_cells(approximation, window.to_cube(view.mesh.points)):
        lines = _outlines(approximation, window)
    else:
        view = View(result, [output], window, resolution=_CELLS_PER_AXIS)
        lines = _edges(view)
    if window.dim == 1:
        ax.vlines(lines[..., 0].ravel(), 0, 1, color="0.25", lw=0.5)
        ax.set_yticks([])
    else:
        ax.add_collection(LineCollection(list(lines), color="0.25", lw=0.5, label="cells"))
    draw_boundaries(ax, view)
    label_window(ax, window)


def _has_cells(approximation: Approximation, points: Floats) -> bool:
    return len(np.unique(approximation.cell(points))) > len(np.unique(approximation.region(points)))


def _edges(view: View) -> Floats:
    return view.points[np.column_stack(ends(np.unique(edges_of(view.cells))))]


def _outlines(approximation: Approximation, window: Window) -> Floats:
    """(n, 2, dim): the sides of those pixels between which the surrogate's cell changes."""
    dim = window.dim
    pixels = np.moveaxis(np.indices((_PIXELS,) * dim), 0, -1)
    centres = (2 * pixels.reshape(-1, dim) + 1) / _PIXELS - 1
    cells = approximation.cell(window.to_cube(centres)).reshape(pixels.shape[:-1])
    sides = []
    for axis, step in enumerate(np.eye(dim)):
        before = np.argwhere(np.diff(cells, axis=axis))
        sides.append(np.stack([before + step, before + 1], axis=1))
    corners = 2 * np.concatenate(sides).reshape(-1, dim) / _PIXELS - 1
    return window.to_physical(corners).reshape(-1, 2, dim)
