"""Where a field is shown: on some of its nodes, as a curve or as an image."""

import io
from abc import ABC, abstractmethod
from base64 import b64encode
from typing import final
from urllib.parse import quote

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from PIL import Image
from scipy.spatial import KDTree

from jumpset.core.arrays import Floats, Ints
from jumpset.core.words import visible
from jumpset.describing.fields.layout import Layout
from jumpset.showing.plots.field import slab
from jumpset.showing.plots.style import PLAIN

from .blocks import SIZE, Picture, Size
from .rendering import COLOURS

_FINEST = 2**16  # pixels of an image. More than one for each node shows an uneven mesh truly
_PLAIN_ASPECT = 5  # a plane that is longer than this, by its width, is stretched
_GRIDDED = 4  # crossings of coordinates for each node, up to which they are a grid with holes
_AROUND, _REACH = (
    8,
    0.6,
)  # a pixel is outside beyond this share of a node's 8th neighbour's distance
_SHADES = 255  # and one for no value
_MAP = "viridis"
_STEPS = 1000  # across a curve's picture

Span = tuple[float, float]


class Canvas(ABC):
    """Shows values (m,) that are given at the `nodes`."""

    nodes: Ints
    size: Size = SIZE

    @abstractmethod
    def draw(self, ax: Axes, values: Floats, span: Span, name: str, shades: str = _MAP) -> None:
        """`span` holds the values at the ends of the scale, and `shades` names a colour map."""

    @abstractmethod
    def frame(self, values: Floats, span: Span) -> str:
        """A data URL of just what `draw` puts inside the axes."""

    def picture(
        self, values: Floats, span: Span, name: str, caption: str, shades: str = _MAP
    ) -> Picture:
        return Picture.of(self.draw, values, span, name, shades, caption=caption, size=self.size)


def span_of(values: Floats) -> Span:
    low, high = (float(np.nan_to_num(f.reduce(values, axis=None))) for f in (np.fmin, np.fmax))
    room = 0.0 if low < high else abs(low) / 2 or 0.5
    return low - room, high + room


def canvas_of(layout: Layout, most: int) -> Canvas:
    """With about `most` nodes, or all if those are fewer."""
    return Line(layout, most) if layout.places.shape[1] == 1 else Plane(layout, most)


@final
class Line(Canvas):
    def __init__(self, layout: Layout, most: int) -> None:
        order = np.argsort(layout.places[:, 0])
        self.nodes = order[
            np.linspace(0, len(order) - 1, min(len(order), most, _STEPS)).astype(int)
        ]
        self.along = layout.coordinates[self.nodes, 0]

    def draw(self, ax: Axes, values: Floats, span: Span, name: str, shades: str = _MAP) -> None:
        ax.plot(self.along, values, lw=2)
        ax.set(xlim=self.along[[0, -1]], ylim=_padded(span))
        ax.set_ylabel(visible(name), **PLAIN)

    def frame(self, values: Floats, span: Span) -> str:
        x = np.interp(self.along, self.along[[0, -1]], [0, _STEPS])
        y = np.interp(values, _padded(span), [_STEPS, 0])
        starts = np.isnan(np.r_[np.nan, y[:-1]])
        steps = zip(np.where(starts, "M", "L"), x, y, strict=True)
        path = "".join(f"{how}{a:.0f},{b:.0f}" for how, a, b in steps if not np.isnan(b))
        svg = (
            f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {_STEPS} {_STEPS}' "
            f"preserveAspectRatio='none'><path d='{path}' fill='none' stroke='{COLOURS[0]}' "
            "stroke-width='3' stroke-linejoin='round' vector-effect='non-scaling-stroke'/></svg>"
        )
        return "data:image/svg+xml," + quote(svg, safe=",=/:")


@final
class Plane(Canvas):
    """Each pixel takes the value of its nearest node. Of a body, one layer is shown."""

    def __init__(self, layout: Layout, most: int) -> None:
        layer, aspect = slab(layout), layout.aspect[:2]
        places, coordinates = layout.places[layer, :2], layout.coordinates[layer, :2]
        self._extent = np.array([coordinates.min(axis=0), coordinates.max(axis=0)]).T.ravel()
        ratio = float(np.divide(*np.ptp(coordinates, axis=0)))
        self._is_true = 1 / _PLAIN_ASPECT < ratio < _PLAIN_ASPECT
        self.size = 4.8, float(np.clip(3.6 / ratio + 0.6, 1.9, 3.8)) if self._is_true else 3.3
        nearest = _nearest(places, aspect, _FINEST if len(layer) <= most else most)
        self._outside = nearest < 0
        used, self._pixels = np.unique(
            np.where(self._outside, nearest.max(), nearest), return_inverse=True
        )
        self._pixels, self.nodes = self._pixels.reshape(nearest.shape), layer[used]

    def draw(self, ax: Axes, values: Floats, span: Span, name: str, shades: str = _MAP) -> None:
        aspect = "equal" if self._is_true else "auto"
        image = ax.imshow(self._image(values), shades, extent=tuple(self._extent), aspect=aspect)  # type: ignore[arg-type]
        image.set(clim=span, interpolation="none")
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
        bar.set_label(visible(name), **PLAIN)
        bar.outline.set_visible(False)
        ax.spines[:].set_visible(False)

    def frame(self, values: Floats, span: Span) -> str:
        shades = np.interp(self._image(values), span, [0, _SHADES - 1]).round()
        image = Image.fromarray(np.nan_to_num(shades, nan=_SHADES).astype(np.uint8))
        colours = colormaps[_MAP](np.linspace(0, 1, _SHADES), bytes=True)[:, :3]
        image.putpalette(colours.tobytes() + b"\xff" * 3)
        image.save(file := io.BytesIO(), "png")
        return "data:image/png;base64," + b64encode(file.getvalue()).decode()

    def _image(self, values: Floats) -> Floats:
        return np.where(self._outside, np.nan, values[self._pixels])[::-1]


def _nearest(places: Floats, aspect: Floats, count: int) -> Ints:
    """(rows, columns): the node that each of about `count` pixels shows, or -1 in a hole."""
    lines, ranks = zip(*(np.unique(a.round(5), return_inverse=True) for a in places.T), strict=True)
    gridded = len(lines[0]) * len(lines[1]) <= _GRIDDED * len(places)
    sides = np.array([len(own) for own in lines]) if gridded else aspect
    counts = np.maximum(sides * np.sqrt(count / np.prod(sides)), 2).astype(int)
    axes = [np.linspace(a.min(), a.max(), n) for a, n in zip(places.T, counts, strict=True)]
    if gridded:
        table = np.full([len(own) for own in lines], -1)
        table[ranks] = np.arange(len(places))
        own = (np.searchsorted((a[1:] + a[:-1]) / 2, b) for a, b in zip(lines, axes, strict=True))
        return table[np.ix_(*own)].T
    tree = KDTree(places * aspect)
    distances, nearest = tree.query(np.stack(np.meshgrid(*axes), axis=-1) * aspect)
    spacing = tree.query(tree.data[nearest], [min(_AROUND + 1, len(places))])[0][..., 0]
    return np.where(distances <= _REACH * spacing, nearest, -1)


def _padded(span: Span) -> Span:
    room = 0.05 * (span[1] - span[0])
    return span[0] - room, span[1] + room
