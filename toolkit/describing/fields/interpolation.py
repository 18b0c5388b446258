"""Carrying a run's values from its own points to those of the field."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import (
    CubicHermiteSpline,
    CubicSpline,
    LinearNDInterpolator,
    PchipInterpolator,
)
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats, Ints
from jumpset.meshing.blocks import centres, radii

from .fills import filled
from .layout import Layout

_PRINTED = 1e-4  # of the coordinates' size: more than printing them loses
_MOST_OFF = 2e-3  # of their extent, which a large offset must not excuse
_SINGLE = 2e-7  # of their size: the rounding of single precision
_INSTANT = 1e-12  # of a line: what parts the two values that a solver reports at an event
_JOGGLE = 1e-9  # of a box: Qhull is ten times slower on the exact ties of a regular mesh
_OTHER_UNITS = 9  # so much wider with no more points is a change of units, and no longer run
_NEAR_CELLS = 8  # among which a point's own cell is sought


class Carried(NamedTuple):
    """`values` (m, k) are the nearest ones where a point lies `outside` those of the run.

    Those that are `far` are so by more than half the run's spacing.
    """

    values: Floats
    outside: Bools
    far: Bools


def carried(values: Floats, source: Layout, target: Layout) -> Carried:
    """Values (m, k) at the target's points: picked if they are the source's, else interpolated."""
    if (rows := matching(source, target)) is not None:
        return Carried(values[rows], *np.zeros((2, len(target.points)), dtype=bool))
    own, wanted = _in_one_space(source, target)
    both = Layout(_without_thickness(own, wanted))
    if (dim := both.places.shape[1]) > source.places.shape[1]:
        raise ValueError(
            f"the result's points, such as {source.points[0].tolist()}, do not lie on one line or "
            f"plane with the field's, such as {target.points[0].tolist()}"
        )
    if (
        len(own) == len(wanted)
        and (np.ptp(own, axis=0) > _OTHER_UNITS * np.ptp(wanted, axis=0))[
            np.ptp(wanted, axis=0) > 0
        ].all()
    ):
        raise ValueError(
            f"the result has as many points as the field, but its coordinates reach "
            f"{own.max(axis=0).tolist()} and not {wanted.max(axis=0).tolist()}: "
            "give Field its points in the same units"
        )
    places = np.split(both.places * both.aspect, [len(own)])
    found = _unblended(_on_line if dim == 1 else _in_simplices, values, *places)
    if not source.cells:
        return found
    beyond = ~_in_cells(source, wanted)
    return Carried(found.values, beyond, beyond)


def matching(source: Layout, target: Layout) -> Ints | slice | None:
    """The source's row of each point, if it has the same. A parallel solver may shuffle them."""
    if len(source.points) != len(target.points):
        return None
    space = min(source.rows.shape[1], target.rows.shape[1])
    places, points = source.rows[:, :space], target.rows[:, :space]
    if np.array_equal(places, points):
        return slice(None)
    extent, size = np.ptp(points, axis=0), np.abs(points).max(axis=0)
    room = np.minimum(_PRINTED * (extent + size), _MOST_OFF * extent + _SINGLE * size)
    room = np.where(extent > _SINGLE * extent.max(), room, _PRINTED * (extent + size).max())
    distances, rows = KDTree(places / room).query(points / room, p=np.inf, distance_upper_bound=1)
    if distances.max() <= 1 and len(np.unique(rows)) == len(rows):
        return np.asarray(rows)
    coarsely_printed = (np.abs(places - points) <= room).all()
    return slice(None) if coarsely_printed else None


def without_repeats(layout: Layout) -> Layout:
    """A table's points, each once. An ODE solver gives the time of an event twice."""
    if layout.cells:
        return layout
    firsts = np.sort(np.unique(layout.rows, axis=0, return_index=True)[1])
    return (
        layout
        if len(firsts) == len(layout.points)
        else replace(layout, points=layout.points[firsts])
    )


def _in_one_space(source: Layout, target: Layout) -> tuple[Floats, Floats]:
    """A file has three coordinates even for a plane, so the last may be missing on one side."""
    own, wanted = source.rows, target.rows
    space = min(own.shape[1], wanted.shape[1])
    for rows in (own, wanted):
        if (np.ptp(rows[:, space:], axis=0) > _SINGLE * np.abs(rows).max()).any():
            raise ValueError(
                f"the result's points have {own.shape[1]} coordinates, "
                f"but the field's have {wanted.shape[1]}"
            )
    return own[:, :space], wanted[:, :space]


def _without_thickness(own: Floats, wanted: Floats) -> Floats:
    """Both sets of points, without the axes along which they differ only by rounding."""
    both = np.vstack([own, wanted])
    extents = np.ptp(both, axis=0)
    flat = (np.ptp(own, axis=0) == 0) & (np.ptp(wanted, axis=0) == 0)
    return both[:, ~flat | (extents > _PRINTED * extents.max())]


def _unblended(
    method: Callable[[Floats, Floats, Floats], Carried], values: Floats, own: Floats, wanted: Floats
) -> Carried:
    """What a fill value would enter becomes that fill value."""
    fills = np.column_stack([filled(column[None])[0] for column in values.T])
    found = method(np.where(fills, np.nan, values), own, wanted)
    for name in np.flatnonzero(fills.any(axis=0)):
        found.values[np.isnan(found.values[:, name]), name] = values[fills[:, name], name][0]
    return found


def _on_line(values: Floats, own: Floats, wanted: Floats) -> Carried:
    """By cubics, since an ODE solver's steps are long, and a shock must not ring."""
    order = np.argsort(own[:, 0], kind="stable")
    along, values, at = own[order, 0], values[order], wanted[:, 0]
    along += _INSTANT * np.r_[0, np.cumsum(np.diff(along) == 0)]
    if np.isfinite(values).all():
        found = CubicHermiteSpline(along, values, _slopes(along, values))(
            np.clip(at, along[0], along[-1])
        )
    else:
        found = np.column_stack([np.interp(at, along, column) for column in values.T])
    before, after = along[0] - at - 2 * _SINGLE, at - along[-1] - 2 * _SINGLE
    far = (2 * before > along[1] - along[0]) | (2 * after > along[-1] - along[-2])
    return Carried(found, (before > 0) | (after > 0), far)


def _slopes(along: Floats, values: Floats) -> Floats:
    """A spline's where the values are smooth, and else those of monotone cubics."""
    smooth, safe = CubicSpline(along, values)(along, 1), PchipInterpolator(along, values)(along, 1)
    if len(along) < 3:
        return np.asarray(safe)
    secants = np.diff(values, axis=0) / np.diff(along)[:, None]
    left, right, slopes = secants[:-1], secants[1:], smooth[1:-1]
    between = (slopes - left) * (slopes - right) <= 0
    gentle = np.abs(slopes) <= 3 * np.minimum(np.abs(left), np.abs(right))  # Hyman's limit
    return np.where(np.pad(between & gentle, ((1, 1), (0, 0)), "edge"), smooth, safe)


def _in_simplices(values: Floats, own: Floats, wanted: Floats) -> Carried:
    shaken = own + _JOGGLE * np.random.default_rng(0).uniform(-1, 1, own.shape)
    inwards = wanted + 20 * _JOGGLE * (own.mean(axis=0) - wanted)  # off the hull's flat simplices
    found = LinearNDInterpolator(shaken, np.column_stack([values, np.zeros(len(own))]))(inwards)
    outside, far = np.isnan(found[:, -1]), np.zeros(len(wanted), dtype=bool)
    tree = KDTree(own)
    distances, nearest = tree.query(wanted[outside])
    found[outside, :-1] = values[nearest]
    spacing = tree.query(own[nearest], [min(2 ** own.shape[1], len(own))])[0][:, 0]
    far[outside] = 2 * distances > spacing
    outside[outside] = distances > 2 * _SINGLE
    return Carried(found[:, :-1], outside, far)


def _in_cells(mesh: Layout, points: Floats) -> Bools:
    """Which points a cell reaches. The hull would lack the outer half cells, and fill the holes."""
    nodes = mesh.nodes.reshape(len(mesh.nodes), -1)[:, : points.shape[1]]
    middles, reach = centres(nodes, mesh.cells), radii(nodes, mesh.cells) * (1 + _PRINTED)
    tree, reached = KDTree(middles), np.zeros(len(points), dtype=bool)
    for count in (1, _NEAR_CELLS, _NEAR_CELLS**2):  # the most only beside a much finer part
        distances, near = tree.query(points[~reached], np.arange(min(count, len(middles))) + 1)
        reached[~reached] = (distances <= reach[near]).any(axis=1)
    return reached
