"""How the border of a gap moves with the inputs."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.expansion import Expansion
from jumpset.describing.fields.layout import Layout

from .base import Form
from .fitting import fit_plain
from .modes import Modes
from .profiles.brackets import fit_brackets

_PROBES, _NODES = 8, 4000  # log2 of the inputs, and about how many nodes, that judge a border
_TELLING = 0.8  # a border must leave at most this share of the mistakes made without it


def fit_depths(layout: Layout, chart: Chart, points: Floats, present: Bools) -> tuple[Form, ...]:
    """Forms of which one is negative wherever a run lacks a value. `present` is (n, m).

    Gaps that come at random have none: a value is the best guess there.
    """
    probes, nodes = chart.probes(_PROBES), slice(None, None, present.shape[1] // _NODES | 1)
    used, kept = present[:, nodes].any(axis=0), []
    for depth in _candidates(layout, chart, points, present):
        scores = (depth(probes, nodes) / np.maximum(depth.scatter(probes, nodes), 1e-12))[:, used]
        if ndtr(-np.abs(scores)).sum() < _TELLING * ndtr(-scores).sum():
            kept.append(depth)
    return tuple(kept)


def _candidates(layout: Layout, chart: Chart, points: Floats, present: Bools) -> list[Form]:
    """Points that every run lacks say nothing."""
    used = present.any(axis=0)
    if present[:, used].all():
        return []
    places = layout.places * layout.aspect
    if places.shape[1] > 1:
        return [_outline(places, chart, points, present)]
    along = np.sort(places[used, 0])
    ordered = present[:, used][:, np.argsort(places[used, 0])]
    since, until = ordered.cumsum(axis=1) > 0, ordered[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    depths: list[Form] = [
        _end(way * places[:, 0], np.sort(way * along), reached.sum(axis=1), chart, points)
        for way, reached in ((1, until), (-1, since))
        if not reached.all()
    ]
    if (inner := since & until & ~ordered).any():
        closed = present.copy()
        closed[:, np.flatnonzero(used)[np.argsort(places[used, 0])]] = ~inner
        depths.append(_outline(places, chart, points, closed))
    return depths


def _end(places: Floats, along: Floats, counts: Floats, chart: Chart, points: Floats) -> Modes:
    """The distance to the end of a series that has `counts` values at the rising points `along`.

    It lies between the last point with a value and the next, or anywhere beyond the line.
    """
    edges = np.r_[2 * along[0] - along[min(1, len(along) - 1)], along, np.inf]
    found = fit_brackets(chart, points, edges[counts], edges[counts + 1])
    shapes = np.array([-places, np.ones_like(places)])[..., None]
    weights = Expansion.constant(chart, 1), found.function
    return Modes.of(weights, shapes, np.full(shapes.shape[1:], found.deviation))


def _outline(places: Floats, chart: Chart, points: Floats, present: Bools) -> Form:
    """The signed distance to the border, which moves smoothly where the gap itself jumps."""
    used = present.any(axis=0)
    counts = present[:, used].sum(axis=0)
    first = places[used][counts == counts.min()]  # where a gap would open in a run that has none
    last = places[used][counts == counts.max()]
    step = np.median(KDTree(places).query(places[:: len(places) // 100 + 1], [2])[0])
    depths = np.empty(present.shape)
    for depth, own in zip(depths, present, strict=True):
        gap, ground = places[~own & used], places[own]
        depth[own] = KDTree(gap if len(gap) else first).query(ground)[0]
        depth[own] += -step / 2 if len(gap) else step / 2
        depth[~own] = step / 2 - KDTree(ground if len(ground) else last).query(places[~own])[0]
    return fit_plain(chart, points, depths[..., None])
