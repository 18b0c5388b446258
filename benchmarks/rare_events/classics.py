"""Limit states of other shapes, and of other inputs, with probabilities in closed form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import integrate, special, stats

import jumpset as js
from jumpset.core.arrays import Floats


@dataclass(frozen=True)
class Classic:
    """The event is a `model` above 0."""

    name: str
    model: Callable[[Floats], Floats]
    inputs: Any
    probability: float
    budget: int
    seed: int = 0

    def __str__(self) -> str:
        return self.name

    def __call__(self, x: Floats) -> Floats:
        return self.model(x)


def several(distribution: Any, count: int) -> dict[str, Any]:
    return {f"x{j}": distribution for j in range(count)}


def four_branches(x: Floats) -> Floats:
    along, across = (x[:, 0] + x[:, 1]) / np.sqrt(2), (x[:, 0] - x[:, 1]) / np.sqrt(2)
    return np.maximum(np.abs(along) - 3 - 0.2 * across**2, np.abs(across) - 3.5)


def _over_normal(function: Callable[[float], float], end: float) -> float:
    return integrate.quad(lambda t: function(t) * stats.norm.pdf(t), -end, end, epsabs=0)[0]


NORMAL = stats.norm()
FOUR = 2 * NORMAL.sf(3.5) + _over_normal(lambda t: 2 * NORMAL.sf(3 + 0.2 * t**2), 3.5)
PRODUCT = integrate.quad(special.k0, 12, np.inf, epsabs=0)[0] / np.pi
CLASSICS = [
    Classic("four branches", four_branches, several(NORMAL, 2), FOUR, 120),
    Classic(
        "four branches, pass/fail",
        lambda x: 1.0 * (four_branches(x) > 0),
        several(NORMAL, 2),
        FOUR,
        400,
    ),
    Classic("product", lambda x: x[:, 0] * x[:, 1] - 12, several(NORMAL, 2), PRODUCT, 120),
    Classic(
        "outside a sphere",
        lambda x: np.linalg.norm(x, axis=1) - 5.5,
        several(NORMAL, 4),
        stats.chi(4).sf(5.5),
        120,
    ),
    Classic(
        "outside a sphere, pass/fail",
        lambda x: 1.0 * (np.linalg.norm(x, axis=1) > 5),
        several(NORMAL, 3),
        stats.chi(3).sf(5),
        400,
    ),
    Classic(
        "island, pass/fail",
        lambda x: 1.0 * (np.hypot(x[:, 0] - 3, x[:, 1] + 2.5) < 1),
        several(NORMAL, 2),
        stats.ncx2(2, 15.25).cdf(1),
        400,
    ),
    Classic(
        "parallel system", lambda x: x.min(axis=1) - 2, several(NORMAL, 3), NORMAL.sf(2) ** 3, 120
    ),
    Classic(
        "corner, pass/fail",
        lambda x: 1.0 * (x.min(axis=1) > 2),
        several(NORMAL, 3),
        NORMAL.sf(2) ** 3,
        400,
    ),
    Classic(
        "jump with no trend",
        lambda x: np.where(x @ [0.6, 0, 0.8] > 4.5, 3, -2) + np.sin(x[:, 1]),
        several(NORMAL, 3),
        NORMAL.sf(4.5),
        120,
    ),
    Classic(
        "sum of exponentials",
        lambda x: x.sum(axis=1) - 30,
        several(stats.expon(), 10),
        stats.gamma(10).sf(30),
        120,
    ),
    Classic(
        "corner of uniforms, pass/fail",
        lambda x: 1.0 * (x.sum(axis=1) < 0.03),
        several(stats.uniform(), 3),
        0.03**3 / 6,
        400,
    ),
    Classic(
        "correlated lognormals",
        lambda x: x[:, 0] - 4 * x[:, 1],
        js.Correlated(several(stats.lognorm(0.3), 2), {("x0", "x1"): 0.5}),
        NORMAL.sf(np.log(4) / 0.3),
        120,
    ),
    Classic(
        "a count and a Gumbel",
        lambda x: x[:, 1] + x[:, 0] ** 2 - 20,
        {"n": stats.binom(3, 0.2), "x": stats.gumbel_r()},
        stats.binom(3, 0.2).expect(lambda n: stats.gumbel_r.sf(20 - n**2)),
        120,
    ),
]
