"""Checks that the parts of a loaded surrogate fit together. Kernels trust every index and shape."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from jumpset.meshing.mesh import SimplexMesh

from ..approximations.base import Approximation, Fit
from ..approximations.branch import Branch
from ..approximations.formulas import Layer, Rescaled, Singularity
from ..approximations.piecewise import Piecewise
from ..approximations.uncertainty import Margin, Table, Transfers
from ..bases.box_expansion import BoxExpansion
from ..bases.orders import count_terms
from ..bases.simplex_expansion import SimplexExpansion
from ..inputs.discrete import Discrete
from ..inputs.marginals import Tabulated
from ..inputs.space import Inputs
from ..partitions.base import Partition
from ..partitions.boxes import Boxes
from ..partitions.fitted import FittedPartition, NestedPartition, PairBorder, SwitchPartition
from ..partitions.grid import GridPartition
from ..polynomials.chart import MAX_DEGREE, SCORES, Chart, Levels
from ..polynomials.expansion import Expansion, Terms
from ..polynomials.radial import Radials, RadialSum
from ..polynomials.variables import Joined, Projected, Through
from ..result import Result

_ANY = -1  # a length that is free
_MOST_REGIONS = 10_000  # that a mesh may number, although some have no cell


class _Misfit(Exception):
    """Its argument names the field at fault."""


def validate(objects: Iterable[Any], dim: int) -> None:
    """Raise ValueError unless each object, listed after its parts, suits a cube of `dim` axes."""
    for thing in objects:
        try:
            if type(thing) in _CHECKS:
                _CHECKS[type(thing)](thing, dim)
        except _Misfit as field:
            raise ValueError(
                f"a {type(thing).__name__} has {field} out of range, or of the wrong shape or type"
            ) from None


def _require(condition: object, field: str) -> None:
    if not condition:
        raise _Misfit(field)


def _array(owner: Any, field: str, *shape: int, dtype: type = float) -> Any:
    array = getattr(owner, field)
    _require(isinstance(array, np.ndarray) and array.dtype == dtype, field)
    _require(array.ndim == len(shape), field)
    _require(all(want in (_ANY, has) for want, has in zip(shape, array.shape, strict=True)), field)
    return array


def _indices(owner: Any, field: str, limit: int, *shape: int) -> Any:
    """A field that holds at least one integer, all from 0 to below `limit`."""
    kind = getattr(getattr(owner, field), "dtype", np.dtype(float))
    array = _array(owner, field, *shape, dtype=kind.type if kind.kind == "i" else np.int64)
    _require(array.size and array.min() >= 0 and array.max() < limit, field)
    return array


def _count(owner: Any, field: str, limit: float) -> int:
    number = getattr(owner, field)
    _require(isinstance(number, int) and 0 <= number < limit, field)
    return number


def _probabilities(owner: Any, count: int) -> None:
    shares = _array(owner, "probabilities", count)
    _require(count > 1 and shares.min() > 0 and abs(shares.sum() - 1) < 1e-9, "probabilities")


def _result(result: Result, dim: int) -> None:
    count = len(_array(result, "points", _ANY, dim))
    _require(count and (np.abs(result.points) <= 1 + 1e-9).all(), "points")
    _require(result.fits and all(isinstance(fit, Fit) for fit in result.fits), "fits")
    _require(len(result.outputs) == len(result.fits), "outputs")
    _array(result, "values", count, len(result.fits))
    _array(result, "history", _ANY, 2)
    if result.failure is not None:
        _require(isinstance(result.failure, Partition) and result.failure.n_regions <= 2, "failure")
    if result.fair is not None:
        _array(result, "fair", count, dtype=bool)


def _inputs(inputs: Inputs, dim: int) -> None:
    if inputs.correlation is not None:
        matrix = _array(inputs, "correlation", dim, dim)
        unit = np.array_equal(matrix, matrix.T) and (np.diag(matrix) == 1).all()
        _require(unit and np.linalg.eigvalsh(matrix)[0] > 0, "correlation")


def _tabulated(table: Tabulated, dim: int) -> None:
    count = len(_array(table, "scores", _ANY))
    for field in ("scores", "quantiles"):
        _require(count > 1 and (np.diff(_array(table, field, count)) > 0).all(), field)


def _discrete(given: Discrete, dim: int) -> None:
    values = _array(given, "values", _ANY)
    _probabilities(given, len(values))
    _require((np.diff(values) > 0).all(), "values")
    _require(not given.labels or np.array_equal(values, np.arange(len(given.labels))), "labels")


def _levels(levels: Levels, dim: int) -> None:
    _probabilities(levels, len(_array(levels, "variables", _ANY)))


def _chart(chart: Chart, dim: int) -> None:
    warped = _array(chart, "warped", dim, dtype=bool)
    _array(chart, "table", dim, len(SCORES) if warped.any() else _ANY)
    for axis, levels in chart.levels.items():
        _require(type(axis) is int and 0 <= axis < dim and isinstance(levels, Levels), "levels")
    if chart.factor is not None:
        _array(chart, "factor", dim, dim)


def _terms(terms: Terms, dim: int) -> None:
    _require(isinstance(terms.chart, Chart | Joined | Projected | Through), "chart")
    indices = _indices(terms, "indices", MAX_DEGREE + 1, _ANY, terms.chart.dim)
    try:
        parents = terms.products[:, 0]
    except KeyError:
        raise _Misfit("indices") from None
    _require(not indices[0].any() and (parents[1:] < np.arange(1, len(indices))).all(), "indices")


def _expansion(expansion: Expansion, dim: int) -> None:
    _require(isinstance(expansion.terms, Terms), "terms")
    _array(expansion, "coefficients", len(expansion.terms))


def _joined(joined: Joined, dim: int) -> None:
    _require(isinstance(joined.chart, Chart), "chart")
    _require(len(_indices(joined, "degrees", MAX_DEGREE + 1, _ANY)) >= dim, "degrees")


def _projected(projected: Projected, dim: int) -> None:
    _require(isinstance(projected.chart, Chart), "chart")
    _require(_array(projected, "directions", dim, _ANY).size, "directions")


def _through(through: Through, dim: int) -> None:
    _require(isinstance(through.chart, Chart), "chart")
    _on_cube(through, "functions", dim)


def _on_cube(owner: Any, field: str, dim: int) -> None:
    """A field that holds functions of the inputs alone. Joined variables have further columns."""
    parts = [getattr(owner, field)]
    while parts:
        if isinstance(part := parts.pop(), tuple):
            _require(part, field)
            parts += part
        else:
            variables = getattr(getattr(part, "terms", part), "chart", None)
            _require(
                callable(part) and not (isinstance(variables, Joined) and variables.dim > dim),
                field,
            )


def _formula(formula: Layer | Singularity, dim: int) -> None:
    for field in ("base", "height", "level", *(["power"] * isinstance(formula, Singularity))):
        _on_cube(formula, field, dim)
    if isinstance(formula, Layer):
        variables = formula.profile.terms.chart
        _require(isinstance(variables, Joined) and variables.dim == dim + 1, "profile")


def _branch(branch: Branch, dim: int) -> None:
    _on_cube(branch, "terms", dim)
    _on_cube(branch, "guide", dim)
    _require(_array(branch, "coefficients", len(branch.terms), _ANY).size, "coefficients")


def _table(table: Table, dim: int) -> None:
    _require(len(_array(table, "values", len(_array(table, "points", _ANY, dim)))), "values")


def _transfers(transfers: Transfers, dim: int) -> None:
    count = len(_array(transfers, "sources", _ANY))
    _array(transfers, "targets", count)
    _array(transfers, "masses", count, _ANY, dtype=np.float32)


def _nested(partition: NestedPartition, dim: int) -> None:
    _require(all(isinstance(step, PairBorder) for step in partition.steps), "steps")
    _indices(partition, "order", len(partition.steps) + 1, len(partition.steps) + 1)


def _switches(partition: SwitchPartition, dim: int) -> None:
    _require(all(isinstance(switch, PairBorder) for switch in partition.switches), "switches")
    _require(1 < partition.n_regions <= _MOST_REGIONS, "switches")


def _radials(radials: Radials, dim: int) -> None:
    _require(isinstance(radials.chart, Chart), "chart")
    centres = _array(radials, "centres", _ANY, _array(radials, "metric", dim, _ANY).shape[1])
    _require(len(_array(radials, "widths", len(centres))), "centres")
    _count(radials, "order", MAX_DEGREE)


def _radial_sum(total: RadialSum, dim: int) -> None:
    _array(total, "coefficients", len(total.radials.centres))


def _fit(fit: Fit, dim: int) -> None:
    _require(isinstance(fit.approximation, Approximation), "approximation")


def _piecewise(whole: Piecewise, dim: int) -> None:
    count = len(whole.pieces)
    _on_cube(whole, "pieces", dim)
    _require(
        isinstance(whole.partition, Partition) and whole.partition.n_regions <= count, "pieces"
    )
    _indices(whole, "regions", count, count)


def _duel(duel: PairBorder, dim: int) -> None:
    _require(_count(duel, "inner", np.inf) != _count(duel, "outer", np.inf), "inner")
    _on_cube(duel, "levels", dim)


def _knockout(partition: FittedPartition, dim: int) -> None:
    _require(partition.duels and all(isinstance(d, PairBorder) for d in partition.duels), "duels")


def _grid(partition: GridPartition, dim: int) -> None:
    size = len(partition.labels)
    _require(size > 1, "labels")
    _indices(partition, "labels", size**dim, *[size] * dim)


def _boxes(boxes: Boxes, dim: int) -> None:
    _require(_count(boxes, "dim", dim + 1) == dim, "dim")
    count = len(_indices(boxes, "axes", dim, _ANY))
    children = _indices(boxes, "children", count, count)
    parents = np.flatnonzero(children)
    # Every node but the root is the child of one earlier node, so that each descent ends.
    born = np.sort(np.r_[children[parents], children[parents] + 1])
    tree = np.array_equal(born, np.arange(1, count)) and (children[parents] > parents).all()
    _require(tree, "children")


def _box_expansion(expansion: BoxExpansion, dim: int) -> None:
    _array(expansion, "coefficients", int(np.sum(expansion.boxes.children == 0)), 3**dim)


def _mesh(mesh: SimplexMesh, dim: int) -> None:
    points = _array(mesh, "points", _ANY, dim)
    count = len(_indices(mesh, "cells", len(points), _ANY, dim + 1))
    _indices(mesh, "regions", max(count, _MOST_REGIONS), count)
    _require(np.isclose(np.abs(mesh.volumes).sum(), 2**dim, rtol=1e-3), "cells")


def _simplex_expansion(expansion: SimplexExpansion, dim: int) -> None:
    terms = count_terms(dim, _count(expansion, "order", MAX_DEGREE))
    _array(expansion, "coefficients", len(expansion.mesh.cells), terms)


_CHECKS: dict[type, Callable[[Any, int], None]] = {
    Result: _result,
    Inputs: _inputs,
    Tabulated: _tabulated,
    Discrete: _discrete,
    Levels: _levels,
    Chart: _chart,
    Terms: _terms,
    Expansion: _expansion,
    Joined: _joined,
    Projected: _projected,
    Through: _through,
    Rescaled: lambda rescaled, dim: _on_cube(rescaled, "function", dim),
    Layer: _formula,
    Singularity: _formula,
    Branch: _branch,
    Table: _table,
    Margin: lambda margin, dim: _on_cube(margin, "level", dim),
    Transfers: _transfers,
    NestedPartition: _nested,
    SwitchPartition: _switches,
    Radials: _radials,
    RadialSum: _radial_sum,
    Fit: _fit,
    Piecewise: _piecewise,
    PairBorder: _duel,
    FittedPartition: _knockout,
    GridPartition: _grid,
    Boxes: _boxes,
    BoxExpansion: _box_expansion,
    SimplexMesh: _mesh,
    SimplexExpansion: _simplex_expansion,
}
