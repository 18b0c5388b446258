"""Which edges of a grid cross a jump, and which only climb a steep slope or a kink."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .grid import ends

_WINDOW = np.arange(-3, 5)  # the nodes in line with an edge, which joins 0 and 1
_CHUNK = 2**16


@dataclass(frozen=True, eq=False)
class Thresholds:
    """For each axis, the `least` jump that counts, and the height from which one is `plain`."""

    least: Floats
    plain: Floats

    @classmethod
    def of(cls, values: Floats, rounding: float) -> "Thresholds":
        """From a field of runs scaled to [-1, 1]: shares of its range, and above its noise."""
        low, high = np.nanquantile(values, [0.05, 0.95])
        noise = [_noise(np.diff(values, 3, axis=axis)) for axis in range(values.ndim)]
        floor = np.maximum(8 * np.array(noise), max(100 * rounding, 1e-6))
        return cls(
            np.maximum(1e-3 * (high - low), floor), np.maximum(4e-2 * (high - low), 1.25 * floor)
        )


def _noise(third_differences: Floats) -> float:
    """The deviation of white noise, from the smallest tenth, of which few span a jump."""
    sizes = np.abs(third_differences[np.isfinite(third_differences)])
    return float(np.quantile(sizes, 0.1, method="lower")) / 0.56 if len(sizes) else 0.0


@dataclass(frozen=True, eq=False)
class Edges:
    """Pairs of neighbouring nodes, as flat indices, with the `rise` of the output along each.

    `contrast` is the jump on the edge over the least that counts, and `plain` marks plain jumps.
    """

    lower: Ints
    upper: Ints
    rise: Floats
    contrast: Floats
    plain: Bools

    @classmethod
    def of(cls, values: Floats, ran: Bools, variables: Floats, limits: Thresholds) -> "Edges":
        """The edges that touch a run, and no NaN.

        `variables` (points, d) holds the coordinates in which the model is taken to be smooth.
        """
        parts = [_along(axis, values, ran, variables[:, axis]) for axis in range(values.ndim)]
        lower, upper, heights = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        axes = np.repeat(np.arange(values.ndim), [len(part[0]) for part in parts])
        plain = heights >= limits.plain[axes]
        # Where runs meet interpolated values, a small step may be the interpolation's error.
        heights *= plain | (ran.flat[lower] & ran.flat[upper])
        rise = values.flat[upper] - values.flat[lower]
        return cls(lower, upper, rise, heights / limits.least[axes], plain)

    def at_nodes(self, size: int) -> Floats:
        """The largest contrast on the edges of each node."""
        contrast = np.zeros(size)
        np.maximum.at(contrast, self.lower, self.contrast)
        np.maximum.at(contrast, self.upper, self.contrast)
        return contrast


def _along(axis: int, values: Floats, ran: Bools, variable: Floats) -> tuple[Ints, Ints, Floats]:
    """The ends of the edges along one axis, and the heights of their jumps."""
    index = np.nonzero(np.logical_or(*ends(ran, axis)) & np.isfinite(np.add(*ends(values, axis))))
    lower = np.ravel_multi_index(index, values.shape)
    stride = len(values) ** (values.ndim - 1 - axis)
    line, heights = np.pad(variable, 3, constant_values=np.nan), np.empty(len(lower))
    for start in range(0, len(lower), _CHUNK):
        some = slice(start, start + _CHUNK)
        t = line[index[axis][some, None] + 3 + _WINDOW]
        heights[some] = jump_heights(
            t, values.take(lower[some, None] + stride * _WINDOW, mode="clip")
        )
    return lower, lower + stride, heights


def jump_heights(t: Floats, u: Floats) -> Floats:
    """The jump between the middle two of each row of 8 values `u` at `t`. NaN marks a gap."""
    widths = np.diff(t)
    slopes = np.diff(u) / widths
    heights = np.maximum(_annihilated(t, u), _outstanding(slopes) * widths[:, 3])
    # Seen from one side alone, a jump must dwarf the slope; more so across the long last step
    # into the tail of a distribution.
    one_sided = np.isnan(slopes[:, 2]) | np.isnan(slopes[:, 4])
    beside = np.fmin.reduce(np.abs(slopes[:, [1, 2, 4, 5]]), axis=1)
    stretch = np.fmax(widths[:, 3] / np.fmin(widths[:, 2], widths[:, 4]), 1)
    clear = np.minimum(heights, np.abs(u[:, 4] - u[:, 3])) > 3 * stretch**2 * beside * widths[:, 3]
    return np.where(one_sided & ~clear, 0.0, heights)


def _annihilated(t: Floats, u: Floats) -> Floats:
    """The step on which all differences of orders 2 to 4 agree. It sees small, sharp jumps.

    This is the minmod edge detector of Archibald, Gelb and Yoon, SIAM J. Numer. Anal. 43, 2005.
    """
    step = np.broadcast_to(_WINDOW > 0, u.shape).astype(float)
    estimates = []
    for order in range(1, 5):
        span = t[:, order:] - t[:, :-order]
        u, step = np.diff(u) / span, np.diff(step) / span
        if order > 1:
            estimates.append(u[:, 4 - order : 4] / step[:, 4 - order : 4])
    both = np.hstack(estimates)
    return np.fmax(np.fmax(np.fmin.reduce(both, axis=1), -np.fmax.reduce(both, axis=1)), 0)


def _outstanding(slopes: Floats) -> Floats:
    """The middle slope's excess over the median, if most slopes are far nearer to that.

    It sees jumps that a solver has smeared over a few nodes, and jumps close to each other.
    """
    count = np.isfinite(slopes).sum(axis=1)
    middle = np.column_stack([(count - 1) // 2, count // 2])
    median = np.take_along_axis(np.sort(slopes), middle, axis=1).mean(axis=1)
    excess = np.abs(slopes - median[:, None])
    quiet = 5 * excess < excess[:, 3:4]
    flanked = quiet[:, :3].any(axis=1) & quiet[:, 4:].any(axis=1)
    return np.where(flanked & (2 * quiet.sum(axis=1) > count), excess[:, 3], 0.0)
