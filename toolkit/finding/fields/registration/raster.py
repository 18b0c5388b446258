"""A field's nodes as an image: grids as they are, and any other points by interpolation."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.describing.fields.layout import Layout

from .lattice import PIXEL, Lattice

_SAME = 2e-6  # of a side: coordinates so close differ by the rounding of a mesh file
_ON_PIXEL = 0.02  # pixels
_EMPTIEST = 4  # pixels for each node, up to which a grid with holes is kept as it is
_DENSITY = 2  # pixels for each node otherwise
_GRADING = 4  # the degree of the polynomial that follows the log of the spacing along an axis
_NEIGHBOURS = {1: 4, 2: 12, 3: 20}  # nodes from which a pixel is interpolated
_NEAR = 0.9  # of the spacing of the nodes there: a pixel further from any lies in a hole
_BLOCK = 2**13  # pixels at a time


@dataclass(frozen=True, eq=False)
class Raster:
    """The nodes at `places` (m, D) in the unit box, whose axes are stretched to even them out.

    `painter` takes values at the nodes to the lattice. Pixels that are not `inside` lie in a hole,
    and repeat the nearest node.
    """

    places: Floats
    lattice: Lattice
    painter: sparse.csr_array
    inside: Bools

    @classmethod
    def of(cls, layout: Layout) -> "Raster":
        axes = [_evened((column + 1) / 2) for column in layout.places.T]
        places = np.column_stack([column for column, _ in axes])
        lattice = Lattice.unit(_shape(np.array([n for _, n in axes]), layout.aspect, len(places)))
        return cls(
            places, lattice, *_painter(places / lattice.steps, lattice.places / lattice.steps)
        )

    def images(self, values: Floats) -> Floats:
        """(n, pixels, k), of values (n, m, k)."""
        images = np.empty((len(values), len(self.lattice), values.shape[2]), PIXEL)
        for image, run in zip(images, values, strict=True):
            image[:] = self.painter @ run.astype(PIXEL)
        return images

    def shows(self, places: Floats) -> Bools:
        """Whether places (..., D) lie within the field, and in none of its holes."""
        return np.append(self.inside, False)[self.lattice.nearest(places)]


def _evened(column: Floats) -> tuple[Floats, int]:
    """A smooth function of one coordinate in which it is about even, and how many levels it has.

    Ranks would be quite even, but a front that moves smoothly would not do so among them.
    """
    levels = np.unique(column)
    levels = levels[np.append(True, np.diff(levels) > _SAME)]
    steps = np.round(1 / np.diff(levels).min())
    indices = levels * steps
    if steps < _EMPTIEST * len(levels) and np.abs(indices - indices.round()).max() < _ON_PIXEL:
        return column, int(steps) + 1
    marks = np.quantile(levels, np.linspace(0, 1, min(len(levels), 65)))
    ranks = np.linspace(-1, 1, len(marks) - 1)
    trend = np.polyfit(ranks, np.log(np.diff(marks)), min(_GRADING, len(ranks) // 4))
    densities = np.exp(-np.polyval(trend, np.linspace(-1, 1, len(levels) - 1)))
    evened = np.append(0, np.cumsum(np.diff(levels) * densities))
    return np.interp(column, levels, evened / evened[-1]), len(levels)


def _shape(levels: Floats, aspect: Floats, nodes: int) -> Floats:
    """Pixels along each axis: square ones, but no more than the axis has levels."""
    if np.prod(levels, dtype=float) <= _EMPTIEST * nodes:
        return levels

    def shape(longest: float) -> Floats:
        return np.clip(longest * aspect, 2, levels)

    most = float(np.max(levels / aspect))
    return shape(brentq(lambda n: shape(n).prod() - _DENSITY * nodes, 0, most)).round()


def _painter(nodes: Floats, pixels: Floats) -> tuple[sparse.csr_array, Bools]:
    """The matrix from nodes to pixels, and which of those lie among the nodes."""
    tree, count = KDTree(nodes), min(_NEIGHBOURS[nodes.shape[1]], len(nodes))
    gaps, nearest = tree.query(pixels)
    off = np.flatnonzero(gaps > _ON_PIXEL)
    reach = np.zeros(len(pixels))
    reach[off] = tree.query(nodes[nearest[off]], [nodes.shape[1] + 2])[0][:, 0]
    inside = gaps <= np.maximum(_NEAR * reach, _ON_PIXEL)
    between = inside & (gaps > _ON_PIXEL)
    copied, some = np.flatnonzero(~between), np.flatnonzero(between)
    rows, columns, weights = [copied], [nearest[copied]], [np.ones(len(copied))]
    for start in range(0, len(some), _BLOCK):
        block = some[start : start + _BLOCK]
        around = tree.query(pixels[block], count)[1]
        rows.append(block.repeat(count))
        columns.append(around.ravel())
        weights.append(_spline_weights(nodes[around] - pixels[block, None]).ravel())
    entries = np.concatenate(weights).astype(PIXEL), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, (len(pixels), len(nodes))), inside


def _spline_weights(offsets: Floats) -> Floats:
    """(b, c): the weights at 0 of the cubic polyharmonic spline through offsets (b, c, D)."""
    size, count, dim = offsets.shape
    offsets = offsets / np.abs(offsets).max(axis=(1, 2), keepdims=True)
    squares = sum((axis[:, None] - axis[..., None]) ** 2 for axis in offsets.transpose(2, 0, 1))
    trend = np.dstack([np.ones((size, count)), offsets])
    system = np.zeros((size, count + dim + 1, count + dim + 1))
    system[:, :count, :count] = squares * np.sqrt(squares)
    system[:, :count, count:], system[:, count:, :count] = trend, trend.transpose(0, 2, 1)
    # A ridge, for neighbours that nearly coincide, or that all lie in a plane.
    system += np.diag(np.r_[np.full(count, 1e-4), 0, np.full(dim, -1e-4)])
    wanted = np.zeros((size, count + dim + 1, 1))
    wanted[:, :count, 0], wanted[:, count] = np.linalg.norm(offsets, axis=2) ** 3, 1
    return np.linalg.solve(system, wanted)[:, :count, 0]
