"""Shapley effects: shares of the variance that sum to 1, also for correlated inputs."""

import math
from collections.abc import Callable
from itertools import permutations

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import MAX_SCORE, coupled
from jumpset.core.polynomials.expansion import Expansion
from jumpset.fitting.approximations.piecewise import Piecewise

from .integrand import Integrand
from .sobol import sobol_indices, term_shares

_MOST_ORDERS = 2048  # of the inputs; where there are more, they are drawn at random
_EVALUATIONS = 2**21
_CHUNK = 2**13


def shapley_effects(integrand: Integrand, factor: Floats | None) -> Floats:
    """The effects (d,) on an output that varies. `factor` is the chart's."""
    match integrand.approximation:
        case _ if factor is None and integrand.dim <= 3:
            # Each interaction is shared equally, and the Sobol indices determine them all.
            indices = sobol_indices(integrand)
            pairs = indices.second.sum(axis=1)
            effects = indices.first + pairs / 2 + (indices.total - indices.first - pairs) / 3
        case Piecewise(pieces=(Expansion() as expansion,)) if factor is None:
            shares, involved = term_shares(expansion)
            effects = shares / involved.sum(axis=1) @ involved
        case _:
            effects = from_chains(integrand, np.eye(integrand.dim) if factor is None else factor)
    effects = np.maximum(effects, 0)
    return effects / effects.sum()


def from_chains(
    function: Callable[[Floats], Floats], factor: Floats, evaluations: int = _EVALUATIONS
) -> Floats:
    """Redraw the inputs one by one, given the rest, and credit each with the variance it adds.

    For a function with values (n, ...), the effects (d, ...) are to be divided by their sum.
    """
    dim = len(factor)
    orders = _orders(dim, int(np.clip(evaluations // (dim + 1), 2, _MOST_ORDERS)))
    each = 2 ** max(int(np.log2(evaluations / (dim + 1) / len(orders))), 0)
    engine, tied = qmc.Sobol(2 * dim, rng=0), coupled(factor)
    effects = np.zeros((dim, *function(np.zeros((1, dim))).shape[1:]))
    step = max(_CHUNK // each, 1)
    for start in range(0, len(orders), step):
        some = orders[start : start + step]
        pairs = 2 * engine.random(step * each)[: len(some) * each] - 1 + 2.0**-30
        points, others = (half.copy() for half in np.dsplit(pairs.reshape(len(some), each, -1), 2))
        turns = _turns(factor, some)[:, tied]
        own, new = ndtri((points + 1) / 2), ndtri((others + 1) / 2)
        scores, chain = own @ turns.transpose(0, 2, 1), np.arange(len(some))

        def value(scores: Floats, points: Floats = points) -> Floats:
            points[..., tied] = 2 * ndtr(np.clip(scores, -MAX_SCORE, MAX_SCORE)) - 1
            return function(points.reshape(-1, dim)).reshape(-1, each, *effects.shape[1:])

        first, before = value(scores), 0.0
        for axes in some.T[::-1]:
            points[chain, :, axes] = others[chain, :, axes]
            change = new[chain, :, axes] - own[chain, :, axes]
            scores += change[..., None] * turns[chain, None, :, axes]
            after = np.sum((value(scores) - first) ** 2, axis=1)
            np.add.at(effects, axes, after - before)
            before = after
    return effects


def _orders(dim: int, most: int) -> Ints:
    """(m, d): every order of the inputs, or random ones, each with its reverse."""
    if math.factorial(dim) <= most:
        return np.array(list(permutations(range(dim))))
    orders = np.random.default_rng(0).random((most // 2, dim)).argsort(axis=1)
    return np.vstack([orders, orders[:, ::-1]])


def _turns(factor: Floats, orders: Ints) -> Floats:
    """(m, d, d): the cube's scores, from scores that each add one input to those before it."""
    chain, rows, columns = np.arange(len(orders))[:, None, None], orders[..., None], orders[:, None]
    factors = np.empty((len(orders), *factor.shape))
    factors[chain, rows, columns] = np.linalg.cholesky((factor @ factor.T)[rows, columns])
    return np.linalg.inv(factor) @ factors
