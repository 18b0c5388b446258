"""Surrogate.predict beside OpenTURNS and chaospy, on the same Legendre expansion."""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from operator import mul

import numpy as np
from scipy import stats

from benchmarks.speed.harness import Growth, Row, peak_memory, seconds
from jumpset import Surrogate
from jumpset.core.arrays import Floats
from jumpset.core.jit import cores
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order
from jumpset.describing.inputs.space import Inputs
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Whole
from jumpset.fitting.result import Result

Predict = Callable[[Floats], Floats]
POINTS = 10**6
PEER_CHUNK = 50_000  # the peers' time is in proportion to the points, so one chunk is timed


def random_expansion(dim: int, order: int) -> tuple[Surrogate, Expansion]:
    inputs = Inputs({f"x{j}": stats.uniform(-1, 2) for j in range(dim)})
    terms = Terms(inputs.chart, total_order(dim, order))
    expansion = Expansion(terms, np.random.default_rng(0).normal(size=len(terms)))
    fit = Fit(Piecewise(Whole(), (expansion,), np.zeros(1, dtype=int)), error=0.0)
    no_runs = np.empty((0, dim)), np.empty((0, 1))
    result = Result(inputs, ("y",), True, (fit,), *no_runs, "data", np.empty((0, 2)))
    return Surrogate(result), expansion


def openturns(expansion: Expansion) -> Predict:
    """The function that OpenTURNS' own chaos algorithms return as their metamodel."""
    import openturns as ot

    dim = expansion.terms.chart.dim
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * dim)
    rank = basis.getEnumerateFunction().inverse
    terms = [basis.build(rank(index)) for index in expansion.terms.indices.tolist()]
    function = ot.DualLinearCombinationFunction(terms, expansion.coefficients[:, None])
    return lambda x: np.asarray(function(x))[:, 0]


def chaospy(expansion: Expansion) -> Predict:
    import chaospy as cp

    indices = expansion.terms.indices
    legendre = cp.generate_expansion(int(indices.max()), cp.Uniform(-1, 1), normed=True)
    factors = [
        legendre(q)[column]
        for q, column in zip(cp.variable(indices.shape[1]), indices.T, strict=True)
    ]
    polynomial = cp.sum(expansion.coefficients * reduce(mul, factors))
    return lambda x: polynomial(*x.T)


def row(dim: int, order: int) -> Row:
    surrogate, expansion = random_expansion(dim, order)
    x = np.random.default_rng(1).uniform(-1, 1, (POINTS, dim))
    chunk, peers = x[:PEER_CHUNK], {}
    for name, peer in {"OpenTURNS": openturns(expansion), "chaospy": chaospy(expansion)}.items():
        np.testing.assert_allclose(peer(chunk), surrogate.predict(chunk), atol=1e-8)
        # Credit the peer with sharing its chunks perfectly between the cores.
        peers[name] = seconds(partial(peer, chunk)) * POINTS / PEER_CHUNK / cores()
    fastest, ours = min(peers, key=peers.__getitem__), partial(surrogate.predict, x)
    note = f"equal to 1e-8; peak {peak_memory(ours) / 1e6:.0f} MB for an answer of 8 MB"
    work = f"predict, 1e6 points, order {order} in {dim}D"
    return Row(work, fastest, seconds(ours, repeats=7), peers[fastest], target=10, note=note)


def rows() -> Iterator[Row]:
    yield row(dim=2, order=10)
    yield row(dim=6, order=6)


def growth() -> Iterator[Growth]:
    surrogate, _ = random_expansion(dim=2, order=10)
    x = np.random.default_rng(1).uniform(-1, 1, (10 * POINTS, 2))
    jobs = {n: partial(surrogate.predict, x[:n]) for n in (POINTS, 10 * POINTS)}
    yield Growth.of("predict (points)", jobs)
