"""Checks that the parts of a loaded surrogate fit together. Kernels trust every index and shape."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jumpset.core.polynomials.chart import MAX_DEGREE, SCORES, Chart, Levels
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.radial import Bent, Kriged, OneHot, Radials, RadialSum
from jumpset.core.polynomials.variables import Joined, Projected, Through
from jumpset.describing.inputs.discrete import Discrete
from jumpset.describing.inputs.marginals import Tabulated
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.inputs.span import OVERHANG, Span
from jumpset.describing.observed import Observed
from jumpset.finding.fields.approximation import FieldApproximation, field_of
from jumpset.finding.fields.surfaces.joint import Joint
from jumpset.finding.reliability.saved import Highest, Trended
from jumpset.finding.reliability.stretch import Stretch, Stretched, StretchedPartition
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.approximations.branch import Branch
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.formulas import Clipped, Layer, Rescaled, Singularity
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.approximations.uncertainty import Margin, Table, Transfers
from jumpset.fitting.bases.box_expansion import BoxExpansion
from jumpset.fitting.bases.orders import count_terms
from jumpset.fitting.bases.simplex_expansion import SimplexExpansion
from jumpset.fitting.partitions.base import Partition
from jumpset.fitting.partitions.boxes import Boxes
from jumpset.fitting.partitions.fitted import (
    FittedPartition,
    NestedPartition,
    PairBorder,
    SwitchPartition,
)
from jumpset.fitting.partitions.grid import GridPartition
from jumpset.fitting.result import Result
from jumpset.meshing.mesh import SimplexMesh

from .field_validation import check_field
from .requirements import ANY, Misfit, counted, indexed, on_cube, require, shaped

_MOST_REGIONS = 10_000  # that a mesh may number, although some have no cell


def validate(objects: Sequence[Any], dim: int) -> None:
    """Raise ValueError unless each object, listed after its parts, suits a cube of `dim` axes."""
    # A field's polynomials of inputs and position have charts with further axes.
    wider = {id(each.expansion.terms.chart) for each in objects if isinstance(each, Joint)}
    for thing in objects:
        try:
            if not isinstance(thing, Terms) and id(chart := vars(thing).get("chart")) in wider:
                require(isinstance(chart, Chart) and chart.dim == dim, "chart")
            if type(thing) in _CHECKS:
                _CHECKS[type(thing)](thing, thing.dim if id(thing) in wider else dim)
        except Misfit as field:
            raise ValueError(
                f"a {type(thing).__name__} has {field} out of range, or of the wrong shape or type"
            ) from None


def _probabilities(owner: Any, count: int) -> None:
    shares = shaped(owner, "probabilities", count)
    require(count > 1 and shares.min() > 0 and abs(shares.sum() - 1) < 1e-9, "probabilities")


def _result(result: Result, dim: int) -> None:
    count = len(shaped(result, "points", ANY, dim))
    reach = 1 + 1e-9 + 2 * OVERHANG * bool(result.inputs.spans)
    require(count and (np.abs(result.points) <= reach).all(), "points")
    require(result.fits and all(isinstance(fit, Fit) for fit in result.fits), "fits")
    if field := field_of(result):
        require(len(result.fits) == 1 and result.outputs == field.layout.names, "outputs")
    else:
        require(len(result.outputs) == len(result.fits), "outputs")
        require(
            not any(isinstance(fit.approximation, FieldApproximation) for fit in result.fits),
            "fits",
        )
    shaped(result, "values", count, int(np.prod(field.size)) if field else len(result.fits))
    shaped(result, "history", ANY, 2)
    words = [*result.settings.keys(), *result.settings.values(), *result.doubts]
    require(all(isinstance(word, str) for word in words), "settings or doubts")
    if result.failure is not None:
        require(isinstance(result.failure, Partition) and result.failure.n_regions <= 2, "failure")
    require(isinstance(result.observed, Observed | None), "observed")
    if result.fair is not None:
        shaped(result, "fair", count, dtype=bool)


def _inputs(inputs: Inputs, dim: int) -> None:
    if inputs.correlation is not None:
        matrix = shaped(inputs, "correlation", dim, dim)
        unit = np.array_equal(matrix, matrix.T) and (np.diag(matrix) == 1).all()
        require(unit and np.linalg.eigvalsh(matrix)[0] > 0, "correlation")
    require(isinstance(inputs.note, str), "note")
    if inputs.rows is not None:
        rows = shaped(inputs, "rows", ANY, len(inputs.names))
        require(len(rows) > 1 and np.isfinite(inputs.ranks(rows)).all(), "rows")


def _span(span: Span, dim: int) -> None:
    require((0 if span.log else -np.inf) < span.low < span.high < np.inf, "low")


def _tabulated(table: Tabulated, dim: int) -> None:
    count = len(shaped(table, "scores", ANY))
    for field in ("scores", "quantiles"):
        require(count > 1 and (np.diff(shaped(table, field, count)) > 0).all(), field)


def _discrete(given: Discrete, dim: int) -> None:
    values = shaped(given, "values", ANY)
    _probabilities(given, len(values))
    require((np.diff(values) > 0).all(), "values")
    require(not given.labels or np.array_equal(values, np.arange(len(given.labels))), "labels")


def _levels(levels: Levels, dim: int) -> None:
    _probabilities(levels, len(shaped(levels, "variables", ANY)))


def _chart(chart: Chart, dim: int) -> None:
    warped = shaped(chart, "warped", dim, dtype=bool)
    shaped(chart, "table", dim, len(SCORES) if warped.any() else ANY)
    for axis, levels in chart.levels.items():
        require(type(axis) is int and 0 <= axis < dim and isinstance(levels, Levels), "levels")
    if chart.factor is not None:
        shaped(chart, "factor", dim, dim)
    if chart.caps is not None:
        indexed(chart, "caps", MAX_DEGREE + 1, dim)
    if chart.rows is not None:
        require(len(shaped(chart, "rows", ANY, dim)) > 1 and np.isfinite(chart.rows).all(), "rows")


def _terms(terms: Terms, dim: int) -> None:
    require(isinstance(terms.chart, Chart | Joined | Projected | Through), "chart")
    indices = indexed(terms, "indices", MAX_DEGREE + 1, ANY, terms.chart.dim)
    try:
        parents = terms.products[:, 0]
    except KeyError:
        raise Misfit("indices") from None
    require(not indices[0].any() and (parents[1:] < np.arange(1, len(indices))).all(), "indices")


def _expansion(expansion: Expansion, dim: int) -> None:
    require(isinstance(expansion.terms, Terms), "terms")
    shaped(expansion, "coefficients", len(expansion.terms))


def _joined(joined: Joined, dim: int) -> None:
    require(isinstance(joined.chart, Chart), "chart")
    require(len(indexed(joined, "degrees", MAX_DEGREE + 1, ANY)) >= dim, "degrees")


def _projected(projected: Projected, dim: int) -> None:
    require(isinstance(projected.chart, Chart), "chart")
    require(shaped(projected, "directions", dim, ANY).size, "directions")


def _through(through: Through, dim: int) -> None:
    require(isinstance(through.chart, Chart), "chart")
    on_cube(through, "functions", dim)


def _formula(formula: Layer | Singularity, dim: int) -> None:
    for field in ("base", "height", "level", *(["power"] * isinstance(formula, Singularity))):
        on_cube(formula, field, dim)
    if isinstance(formula, Layer):
        variables = formula.profile.terms.chart
        require(isinstance(variables, Joined) and variables.dim == dim + 1, "profile")


def _branch(branch: Branch, dim: int) -> None:
    on_cube(branch, "terms", dim)
    on_cube(branch, "guide", dim)
    require(shaped(branch, "coefficients", len(branch.terms), ANY).size, "coefficients")


def _table(table: Table, dim: int) -> None:
    require(len(shaped(table, "values", len(shaped(table, "points", ANY, dim)))), "values")


def _transfers(transfers: Transfers, dim: int) -> None:
    count = len(shaped(transfers, "sources", ANY))
    shaped(transfers, "targets", count)
    shaped(transfers, "masses", count, ANY, dtype=np.float32)


def _nested(partition: NestedPartition, dim: int) -> None:
    require(all(isinstance(step, PairBorder) for step in partition.steps), "steps")
    indexed(partition, "order", len(partition.steps) + 1, len(partition.steps) + 1)


def _switches(partition: SwitchPartition, dim: int) -> None:
    require(all(isinstance(switch, PairBorder) for switch in partition.switches), "switches")
    require(1 < partition.n_regions <= _MOST_REGIONS, "switches")


def _one_hot(variables: OneHot, dim: int) -> None:
    require(isinstance(variables.chart, Chart), "chart")
    require(set(variables.axes) <= set(variables.chart.levels), "axes")


def _radials(radials: Radials, dim: int) -> None:
    require(isinstance(radials.chart, Chart | OneHot | Bent), "chart")
    metric = shaped(radials, "metric", radials.chart.dim, ANY)
    centres = shaped(radials, "centres", ANY, metric.shape[1])
    require(len(shaped(radials, "widths", len(centres))), "centres")
    counted(radials, "order", MAX_DEGREE)


def _radial_sum(total: RadialSum, dim: int) -> None:
    shaped(total, "coefficients", len(total.radials.centres))


def _bent(variables: Bent, dim: int) -> None:
    require(isinstance(variables.chart, Chart | OneHot), "chart")
    shaped(variables, "rates", variables.dim)


def _kriged(mean: Kriged, dim: int) -> None:
    require(len(mean.parts) and all(isinstance(part, RadialSum) for part in mean.parts), "parts")
    for part in mean.parts:
        shaped(mean, "slopes", part.radials.chart.dim)


def _fit(fit: Fit, dim: int) -> None:
    require(isinstance(fit.approximation, Approximation), "approximation")


def _piecewise(whole: Piecewise, dim: int) -> None:
    count = len(whole.pieces)
    on_cube(whole, "pieces", dim)
    require(isinstance(whole.partition, Partition) and whole.partition.n_regions <= count, "pieces")
    indexed(whole, "regions", count, count)


def _duel(duel: PairBorder, dim: int) -> None:
    require(counted(duel, "inner", np.inf) != counted(duel, "outer", np.inf), "inner")
    on_cube(duel, "levels", dim)


def _knockout(partition: FittedPartition, dim: int) -> None:
    require(partition.duels and all(isinstance(d, PairBorder) for d in partition.duels), "duels")


def _grid(partition: GridPartition, dim: int) -> None:
    size = len(partition.labels)
    require(size > 1, "labels")
    indexed(partition, "labels", size**dim, *[size] * dim)


def _boxes(boxes: Boxes, dim: int) -> None:
    require(counted(boxes, "dim", dim + 1) == dim, "dim")
    count = len(indexed(boxes, "axes", dim, ANY))
    children = indexed(boxes, "children", count, count)
    parents = np.flatnonzero(children)
    # Every node but the root is the child of one earlier node, so that each descent ends.
    born = np.sort(np.r_[children[parents], children[parents] + 1])
    tree = np.array_equal(born, np.arange(1, count)) and (children[parents] > parents).all()
    require(tree, "children")


def _box_expansion(expansion: BoxExpansion, dim: int) -> None:
    shaped(expansion, "coefficients", int(np.sum(expansion.boxes.children == 0)), 3**dim)


def _mesh(mesh: SimplexMesh, dim: int) -> None:
    points = shaped(mesh, "points", ANY, dim)
    count = len(indexed(mesh, "cells", len(points), ANY, dim + 1))
    indexed(mesh, "regions", max(count, _MOST_REGIONS), count)
    require(np.isclose(np.abs(mesh.volumes).sum(), 2**dim, rtol=1e-3), "cells")


def _simplex_expansion(expansion: SimplexExpansion, dim: int) -> None:
    terms = count_terms(dim, counted(expansion, "order", MAX_DEGREE))
    shaped(expansion, "coefficients", len(expansion.mesh.cells), terms)


def _trended(trended: Trended, dim: int) -> None:
    shaped(trended, "centre", dim)
    shaped(trended, "slopes", dim)
    shaped(trended, "curvatures", dim, dim)
    on_cube(trended, "detail", dim)


_CHECKS: dict[type, Callable[[Any, int], None]] = {
    Result: _result,
    Inputs: _inputs,
    Tabulated: _tabulated,
    Discrete: _discrete,
    Span: _span,
    Levels: _levels,
    Chart: _chart,
    Terms: _terms,
    Expansion: _expansion,
    Joined: _joined,
    Projected: _projected,
    Through: _through,
    Rescaled: lambda rescaled, dim: on_cube(rescaled, "function", dim),
    Layer: _formula,
    Singularity: _formula,
    Branch: _branch,
    Table: _table,
    Margin: lambda margin, dim: on_cube(margin, "level", dim),
    Transfers: _transfers,
    NestedPartition: _nested,
    SwitchPartition: _switches,
    OneHot: _one_hot,
    Radials: _radials,
    RadialSum: _radial_sum,
    Bent: _bent,
    Kriged: _kriged,
    Fit: _fit,
    Piecewise: _piecewise,
    PairBorder: _duel,
    FittedPartition: _knockout,
    GridPartition: _grid,
    Boxes: _boxes,
    BoxExpansion: _box_expansion,
    SimplexMesh: _mesh,
    SimplexExpansion: _simplex_expansion,
    FieldApproximation: check_field,
    Stretch: lambda stretch, dim: require(isinstance(stretch.chart, Chart), "chart"),
    Stretched: lambda stretched, dim: on_cube(stretched, "function", dim),
    StretchedPartition: lambda own, dim: require(isinstance(own.partition, Partition), "partition"),
    Highest: lambda highest, dim: on_cube(highest, "functions", dim),
    Clipped: lambda clipped, dim: on_cube(clipped, "function", dim),
    Trended: _trended,
}
