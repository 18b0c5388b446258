"""The stretch between two fronts, regressed in a frame that moves with them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.core.jit import kernel
from jumpset.core.polynomials.chart import Chart

from .. import generic
from ..modes import Modes, fit_modes

# A frame's origin and unit, as weights of the left front, the right front and the line's length.
STRETCHED = np.array([[1.0, 0, 0], [-1, 1, 0]])
FRAMES = STRETCHED, *(np.array([origin, [0, 0, 1.0]]) for origin in ([1, 0, 0], [0, 1, 0], [0] * 3))
_STATIONS_PER_NODE = 4  # so that linear interpolation between them loses nothing
_FEWEST_STATIONS, _MOST_STATIONS = 128, 1500
_SHARED = 0.8  # stations are fitted together while this share of their runs reaches them all
_FEW_NODES = 3  # a run with fewer between the fronts does not show the shape there


@dataclass(frozen=True, eq=False)
class Segment:
    """`modes` at the rising `stations` of a `frame`."""

    frame: Floats
    stations: Floats
    modes: Modes

    def fill(
        self, out: Floats, line: Floats, ends: Floats, weights: Floats, shapes: Floats
    ) -> None:
        """Write the sum of shapes (r, stations, k) at the nodes between each row's `ends`."""
        table = np.ascontiguousarray(shapes.transpose(1, 2, 0))
        axes = _axes(self.frame, ends)
        _fill(
            out, line, _spans(line, ends), axes, self.stations, np.array(weights, order="C"), table
        )


class Profiles:
    """The runs as functions on the line, continued smoothly up to their sharp steps."""

    def __init__(
        self, chart: Chart, points: Floats, line: Floats, values: Floats, cuts: Floats
    ) -> None:
        self.chart, self.points, self.line, self.values = chart, points, line, values
        found = [_parts(line, row[~np.isnan(row[:, 0])]) for row in cuts]
        self._cubics = np.zeros((*values.shape, 4))  # from each node to the next
        self._cubics[..., 3] = values
        for cubics, run, parts in zip(self._cubics, values, found, strict=True):
            for first, end in parts[parts[:, 1] > parts[:, 0] + 1]:
                spline = CubicSpline(line[first:end], run[first:end])
                cubics[first : end - 1] = np.moveaxis(spline.c, 0, -1)
        most = max(map(len, found))
        self._parts = np.array([np.resize(parts, (most, 2)) for parts in found])
        terms, sizes = generic.prior(chart, len(points))
        self.features = terms(points) * sizes

    def around(self, runs: Ints, nodes: Ints, places: Floats) -> Floats:
        """(r, s, k): each run at its places (r, s), as it goes on from the part with its node."""
        parts, nodes = self._parts[runs], nodes[:, None]
        nearest = np.maximum(parts[..., 0] - nodes, nodes + 1 - parts[..., 1]).argmin(axis=1)
        first, end = parts[np.arange(len(runs)), nearest].T[..., None]
        last, line = np.maximum(end - 2, first), self.line
        low, high = (
            2 * line[first] - line[np.minimum(first + 1, end - 1)],
            2 * line[end - 1] - line[last],
        )
        places = np.clip(places, low, high)  # a cubic is trusted for one cell beyond its part
        cells = np.clip(np.searchsorted(line, places) - 1, first, last)
        a, b, c, d = np.moveaxis(self._cubics[runs[:, None], cells], -1, 0)
        t = (places - line[cells])[..., None]
        return ((a * t + b) * t + c) * t + d


def _parts(line: Floats, cuts: Floats) -> Ints:
    """(p, 2): the ranges of nodes that lie clear of the rising intervals `cuts` (c, 2)."""
    parts = np.r_[0, np.searchsorted(line, cuts.ravel()), len(line)].reshape(-1, 2)
    return (
        parts[parts[:, 1] > parts[:, 0]]
        if (parts[:, 1] > parts[:, 0]).any()
        else np.array([[0, len(line)]])
    )


@dataclass(frozen=True, eq=False)
class Table:
    """The runs between their `ends` (n, 2), at common stations of a frame."""

    profiles: Profiles
    ends: Floats
    frame: Floats

    @cached_property
    def _runs(self) -> Ints:
        counts = np.diff(_spans(self.profiles.line, self.ends))[:, 0]
        return np.flatnonzero(counts >= min(_FEW_NODES, np.median(counts[counts > 0])))

    @cached_property
    def _reach(self) -> Floats:
        """(runs, 2): the part of the frame that each run shows."""
        origin, unit = _axes(self.frame, self.ends[self._runs]).T[..., None]
        return (np.clip(self.ends[self._runs], 0, 1) - origin) / unit

    @cached_property
    def stations(self) -> Floats:
        """Dense where the nodes are, and near the fronts."""
        line, axes = self.profiles.line, _axes(self.frame, self.ends)
        spans, stride = _spans(line, self.ends), 1 + len(line) // _MOST_STATIONS
        seen = [(line[slice(*spans[r])][::stride] - axes[r, 0]) / axes[r, 1] for r in self._runs]
        pooled = np.sort(np.concatenate([*seen, self._reach.ravel()]))
        count = np.clip(_STATIONS_PER_NODE * np.diff(spans).max(), _FEWEST_STATIONS, _MOST_STATIONS)
        levels = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        knots = np.linspace(0, 1, 17)
        by_nodes = np.interp(levels, knots, np.quantile(pooled, knots))
        return (by_nodes + pooled[0] + levels * (pooled[-1] - pooled[0])) / 2

    @cached_property
    def _values(self) -> Floats:
        ends = self.ends[self._runs]
        origins, units = _axes(self.frame, ends).T[..., None]
        middles = (_spans(self.profiles.line, ends).sum(axis=1) - 1) // 2
        return self.profiles.around(self._runs, middles, origins + units * self.stations)

    def _blocks(self) -> Iterator[tuple[Bools, slice]]:
        """Stretches of stations, each with the runs that show all of it."""
        low, high = self._reach.T[..., None]
        gaps = np.maximum(np.maximum(low - self.stations, self.stations - high) - 1e-9, 0)
        shown, start = gaps <= gaps.min(axis=0), 0
        while start < len(self.stations):
            common = np.logical_and.accumulate(shown[:, start:], axis=1)
            most = np.maximum.accumulate(shown[:, start:].sum(axis=0))
            size = int(np.sum(common.sum(axis=0) >= np.maximum(_SHARED * most - 1, 1)))
            yield common[:, size - 1], slice(start, start + size)
            start += size

    @cached_property
    def rough_error(self) -> float:
        """The absolute error, summed over runs and nodes, of a quick fit with each run left out."""
        guesses, features = np.empty_like(self._values), self.profiles.features[self._runs]
        for runs, block in self._blocks():
            values = self._values[runs, block]
            weights = generic.weights(features[~runs], features[runs])
            guesses[~runs, block] = values.mean(axis=0) + np.tensordot(
                weights, values - values.mean(axis=0), 1
            )
            guesses[runs, block] = values - generic.left_out(features[runs], values)
        low, high = self._reach.T[..., None]
        shown = (low - 1e-9 <= self.stations) & (self.stations <= high + 1e-9)
        lengths = shown * np.gradient(self.stations)
        nodes = np.diff(_spans(self.profiles.line, self.ends))[self._runs]
        shares = nodes * lengths / np.maximum(lengths.sum(axis=1, keepdims=True), 1e-300)
        return float(np.sum(shares * np.abs(guesses - self._values).sum(axis=2)))

    def fit(self, enough: float) -> tuple[Segment, Floats]:
        """The segment, and its values (n, stations, k) for each run with that run left out."""
        chart, points = self.profiles.chart, self.profiles.points
        parts, guesses = [], []
        for runs, block in self._blocks():
            values = self._values[runs, block]
            modes, residuals = fit_modes(chart, points[self._runs[runs]], values, enough)
            parts.append(modes)
            guesses.append(modes(points))
            guesses[-1][self._runs[runs]] = values - residuals
        return Segment(self.frame, self.stations, Modes.side_by_side(parts)), np.hstack(guesses)


def _spans(line: Floats, ends: Floats) -> Ints:
    """(n, 2): the first node between each row's ends, and the first beyond."""
    return np.searchsorted(line, ends)


def _axes(frame: Floats, ends: Floats) -> Floats:
    """(n, 2): the frame's origin and unit."""
    return np.column_stack([ends, np.ones(len(ends))]) @ frame.T


@kernel
def _fill(
    out: Floats,
    line: Floats,
    spans: Ints,
    axes: Floats,
    stations: Floats,
    weights: Floats,
    shapes: Floats,
) -> None:
    for run in range(len(out)):
        left = 0
        for node in range(spans[run, 0], spans[run, 1]):
            place = (line[node] - axes[run, 0]) / axes[run, 1]
            while left < len(stations) - 2 and stations[left + 1] < place:
                left += 1
            share = (place - stations[left]) / (stations[left + 1] - stations[left])
            share = min(max(share, 0.0), 1.0)
            for name in range(out.shape[2]):
                before = after = 0.0
                for mode in range(weights.shape[1]):
                    before += weights[run, mode] * shapes[left, name, mode]
                    after += weights[run, mode] * shapes[left + 1, name, mode]
                out[run, node, name] = before + share * (after - before)
