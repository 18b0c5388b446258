"""Derivatives of a surrogate by its physical inputs, within the piece that holds at each point."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import SCORES, normal_scores
from jumpset.core.polynomials.expansion import Expansion
from jumpset.core.polynomials.simplex import simplex_polynomials
from jumpset.describing.inputs.space import Inputs
from jumpset.fitting.approximations.base import Approximation
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.bases.box_expansion import BoxExpansion
from jumpset.fitting.bases.simplex_expansion import SimplexExpansion

_STEP = 1e-3  # in the chart's variable: a seven-point rule then errs by little more than rounding
_NODES = np.arange(-3.0, 4)
_ENTRIES = 2**20  # of a design matrix at a time

OnCube = Callable[[Floats], Floats]


def gradient(approximation: Approximation, inputs: Inputs, points: Floats) -> Floats:
    """(n, len(names)) at points of the cube. It is NaN for fixed and discrete inputs.

    Polynomial pieces are differentiated exactly. Any other is continued beyond its borders, so
    that differences never straddle a jump.
    """
    found, cells = np.full((len(points), len(inputs.names)), np.nan), approximation.cell(points)
    ranks = inputs.copula.correlated(points)
    for rows, piece in _pieces(approximation, cells):
        exact = isinstance(piece, Expansion) and _by_variables(piece, points[rows])
        for axis in np.flatnonzero(~inputs.chart.discrete).tolist():
            nodes, weights = _rule(inputs, ranks[rows], axis)
            if isinstance(exact, np.ndarray):
                slope = exact[:, axis] * _sum(weights, [inputs.chart(at)[:, axis] for at in nodes])
            else:
                slope = _sum(weights, [piece(at) for at in nodes])
            found[rows, inputs.uncertain[axis]] = slope
    return found


def _pieces(approximation: Approximation, cells: Ints) -> list[tuple[Ints, OnCube]]:
    """Sets of rows, each with a function that keeps those rows in their own cells."""
    match approximation:
        case Piecewise(pieces=pieces):
            return [(np.flatnonzero(cells == cell), pieces[cell]) for cell in np.unique(cells)]
        case BoxExpansion() as boxes:
            return [(np.arange(len(cells)), lambda points: boxes.on(cells, points))]
        case SimplexExpansion(mesh=mesh, order=order, coefficients=coefficients):

            def held(points: Floats) -> Floats:
                design = simplex_polynomials(mesh.barycentric(points, cells), order)
                return np.sum(design * coefficients[cells], axis=1)

            return [(np.arange(len(cells)), held)]
    return [(np.arange(len(cells)), approximation)]


def _rule(inputs: Inputs, ranks: Floats, axis: int) -> tuple[list[Floats], Floats]:
    """Points of the cube that differ in one physical input, and weights (7, n) for its slope."""
    x, column = inputs.quantiles(ranks), inputs.uncertain[axis]
    own, (step, low, high) = x[:, column].copy(), _spacing(inputs, ranks, axis)
    middle = np.clip(own, low + 3 * step, high - 3 * step)
    nodes, moved = [], ranks.copy()
    for offset in _NODES:
        x[:, column] = np.clip(middle + offset * step, low, high)
        moved[:, axis] = inputs.ranks(x)[:, axis]
        nodes.append(inputs.copula.nearest(moved.copy()))
    degrees = np.arange(len(_NODES))
    slopes = degrees * ((own - middle) / step)[:, None] ** np.maximum(degrees - 1, 0)
    return nodes, (slopes @ np.linalg.inv(_NODES[:, None] ** degrees)).T / step


def _spacing(inputs: Inputs, ranks: Floats, axis: int) -> tuple[Floats, float, float]:
    """The change in an input that moves its variable by about _STEP, and the input's range."""
    chart, column = inputs.chart, inputs.uncertain[axis]
    low, high = inputs.limits[column]
    given = inputs.marginals[inputs.names[column]]
    # Quantiles crowd at a bounded end, where their differences would drown in rounding.
    scores = SCORES[::16]
    variables = chart.table[axis, ::16] if chart.warped[axis] else 2 * ndtr(scores) - 1
    own = np.interp(normal_scores(ranks[:, axis]), scores, variables)
    ends = np.clip(own + np.array([[-50], [50]]) * _STEP, variables[0], variables[-1])
    values = np.interp(ends, variables, given.ppf(ndtr(scores)))
    return _STEP * (values[1] - values[0]) / (ends[1] - ends[0]), low, high


def _sum(weights: Floats, values: list[Floats]) -> Floats:
    return np.sum(weights * (np.array(values) - values[len(values) // 2]), axis=0)


def _by_variables(expansion: Expansion, points: Floats) -> Floats:
    """(n, d): the derivatives by the chart's variables, from the terms' tree of products."""
    terms, step = expansion.terms, 1 + _ENTRIES // len(expansion.terms)
    slopes = np.zeros((terms.chart.dim, len(points)))
    for start in range(0, len(points), step):
        some = points[start : start + step]
        factors, derivatives = _polynomials(terms.chart(some).T, terms.recurrence)
        design = terms(some).T
        # Horner's rule from the leaves: `sums` is what multiplies each term's polynomial.
        sums = np.repeat(expansion.coefficients[:, None], len(some), axis=1)
        for term in range(len(terms) - 1, 0, -1):
            parent, axis, degree = terms.products[term]
            slopes[axis, start : start + step] += (
                sums[term] * derivatives[degree, axis] * design[parent]
            )
            sums[parent] += sums[term] * factors[degree, axis]
    return slopes.T


def _polynomials(variables: Floats, recurrence: Floats) -> tuple[Floats, Floats]:
    """(degrees, d, n): each axis's polynomials at variables (d, n), and their derivatives."""
    a, b = recurrence.transpose(1, 2, 0)[..., None]
    values, slopes = np.zeros((2, len(a) + 1, *variables.shape))  # the last row is degree -1
    values[0] = 1
    for k in range(len(a) - 1):
        values[k + 1] = ((variables - a[k]) * values[k] - b[k] * values[k - 1]) / b[k + 1]
        slopes[k + 1] = ((variables - a[k]) * slopes[k] + values[k] - b[k] * slopes[k - 1]) / b[
            k + 1
        ]
    return values, slopes
