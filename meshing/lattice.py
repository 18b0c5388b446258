"""The simplices of a Cartesian lattice."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from jumpset.core.arrays import Floats, Ints

from .mesh import oriented


def lattice(axes: Sequence[Floats]) -> tuple[Floats, Ints]:
    """The nodes of rising `axes`, in C order, and Kuhn's triangulation of them.

    Each box becomes d! simplices, one for each path along edges between two opposite corners.
    This is a Delaunay triangulation, and the one without the flat cells that Qhull leaves
    among the many points of a lattice that share a sphere.
    """
    dim = len(axes)
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    points = nodes.reshape(-1, dim)
    numbers = np.arange(len(points)).reshape(nodes.shape[:-1])
    strides = np.array(numbers.strides) // numbers.itemsize
    paths = np.array([np.cumsum([0, *steps]) for steps in permutations(strides)])
    corners = numbers[(slice(-1),) * dim].reshape(-1, 1, 1)
    return points, (corners + oriented(points, paths)).reshape(-1, dim + 1)
