"""Checks of a loaded field. They go from the top down, since its size is known only there."""

from typing import Any

import numpy as np

from jumpset.core.polynomials.chart import Chart
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.finding.fields.choice import Blend
from jumpset.finding.fields.modes import Modes
from jumpset.finding.fields.plain import Kriged
from jumpset.finding.fields.process import MATERN, MOST_RUNS, Process
from jumpset.finding.fields.profiles.aligned import Aligned
from jumpset.finding.fields.regimes import Regimes
from jumpset.finding.fields.registration.lattice import PIXEL, Lattice
from jumpset.finding.fields.registration.registered import Registered
from jumpset.finding.fields.registration.warp import Warp
from jumpset.finding.fields.surfaces.divided import Divided
from jumpset.finding.fields.surfaces.joint import Joint
from jumpset.fitting.partitions.base import Partition

from .layout_validation import check_gaps, check_layout
from .requirements import ANY, counted, on_cube, require, shaped


def check_field(field: FieldApproximation, dim: int) -> None:
    check_layout(field.layout)
    nodes, names = field.size
    shaped(field, "errors", names)
    for name, *shape in (("centres",), ("spreads",), ("atoms", ANY), ("bounds", 2)):
        shaped(field.units, name, names, *shape)
    on_cube(field.remoteness, "terms", dim)
    shaped(field.remoteness, "root", len(field.remoteness.terms), ANY)
    _form(field.form, dim, nodes, names)
    check_gaps(field.gaps, field.size, lambda depth: _form(depth, dim, nodes, 1))


def _form(form: Any, dim: int, nodes: int, names: int) -> None:
    checks: dict[type, Any] = {
        Modes: _modes,
        Aligned: _aligned,
        Divided: _divided,
        Regimes: _regimes,
        Kriged: _kriged,
        Registered: _registered,
        Blend: _blend,
    }
    require(type(form) in checks, "form")
    checks[type(form)](form, dim, nodes, names)


def _modes(modes: Modes, dim: int, nodes: int, names: int) -> None:
    require(isinstance(modes, Modes), "modes")
    on_cube(modes, "terms", dim)
    rank = shaped(modes, "coefficients", len(modes.terms), ANY).shape[1]
    shaped(modes, "shapes", rank, nodes, names)
    shaped(modes, "misses", nodes, names)


def _regimes(regimes: Regimes, dim: int, nodes: int, names: int) -> None:
    require(isinstance(regimes.partition, Partition), "partition")
    require(regimes.partition.n_regions <= len(regimes.forms), "forms")
    for form in regimes.forms:
        _form(form, dim, nodes, names)


def _blend(blend: Blend, dim: int, nodes: int, names: int) -> None:
    require(blend.forms, "forms")
    for form in blend.forms:
        _form(form, dim, nodes, names)


def _kriged(form: Kriged, dim: int, nodes: int, names: int) -> None:
    shaped(form, "values", _runs(form.process, dim), nodes, names)
    shaped(form, "misses", nodes, names)


def _runs(process: Process, dim: int) -> int:
    require(isinstance(process, Process), "process")
    require(isinstance(process.chart, Chart) and process.chart.dim == dim, "chart")
    count = len(shaped(process, "sites", ANY, dim))
    require(0 < count <= MOST_RUNS, "sites")
    require((shaped(process, "lengths", dim) > 0).all(), "lengths")
    require(len(shaped(process, "noises", ANY)) in (1, count), "noises")
    require(process.order in MATERN, "order")
    return count


def _registered(form: Registered, dim: int, nodes: int, names: int) -> None:
    space, warp = shaped(form, "places", nodes, ANY).shape[1], form.warp
    require(1 <= space <= 3, "places")
    require(isinstance(warp, Warp), "warp")
    on_cube(warp, "terms", dim)
    shaped(warp, "moves", len(warp.terms) - 1, _pixels(warp.knots, space), space, dtype=PIXEL)
    rank = shaped(form, "loadings", _runs(form.process, dim), ANY).shape[1]
    shaped(form, "modes", _pixels(form.lattice, space), names, rank, dtype=PIXEL)
    shaped(form, "misses", len(form.lattice), names, dtype=PIXEL)


def _pixels(lattice: Lattice, space: int) -> int:
    require(isinstance(lattice, Lattice) and len(lattice.shape) == space, "lattice")
    require(all(isinstance(size, int) and size > 1 for size in lattice.shape), "shape")
    require((shaped(lattice, "low", space) < shaped(lattice, "high", space)).all(), "high")
    return len(lattice)


def _aligned(form: Aligned, dim: int, nodes: int, names: int) -> None:
    shaped(form, "places", nodes)
    if form.usual is not None:
        shaped(form, "usual", nodes, names)
    fronts, count = form.fronts, len(form.segments) - 1
    on_cube(fronts, "paths", dim)
    shaped(fronts, "deviations", len(fronts.paths))
    merged = shaped(fronts, "merged", count, count, dtype=np.int64)
    require(
        count <= len(fronts.paths) and ((merged >= -1) & (merged < len(fronts.paths))).all(),
        "merged",
    )
    for segment in form.segments:
        stations = shaped(segment, "stations", ANY)
        require(len(stations) > 1 and (np.diff(stations) > 0).all(), "stations")
        _modes(segment.modes, dim, len(stations), names)


def _divided(form: Divided, dim: int, nodes: int, names: int) -> None:
    space = shaped(form, "places", nodes, ANY).shape[1]
    require(space <= 3 and form.sheets, "places")
    shaped(form, "aspect", space)
    for level in form.levels:
        require(level.walls, "walls")
        for side in ("inner", "outer"):
            counted(level, side, len(form.sheets))
        for wall in level.walls:
            _joint(wall, dim, space)
    for sheet in form.sheets:
        require(len(sheet.trends) == len(shaped(sheet, "misses", names)), "trends")
        for trend in sheet.trends:
            _joint(trend, dim, space)
        if sheet.detail is not None:
            _modes(sheet.detail, dim, nodes, names)


def _joint(joint: Joint, dim: int, space: int) -> None:
    require(isinstance(joint, Joint), "trends")
    require(joint.expansion.terms.indices.shape[1] - dim in (space, space + 1), "expansion")
    shaped(joint.motion, "origins", 1 + dim, space)
    shaped(joint.motion, "units", 1 + dim, space)
