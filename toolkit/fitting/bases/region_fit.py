"""The polynomial on one region."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from jumpset.core.arrays import Bools, Floats
from jumpset.core.polynomials.expansion import Expansion, Terms, total_order
from jumpset.core.scaling import Scale

from ..regression.base import Regressor
from .base import Samples
from .selection import choose_order

_PROBES = 1024


@dataclass(frozen=True, eq=False)
class RegionFit:
    """An expansion, with its mean error on its region, and its scaled residuals at the runs."""

    expansion: Expansion
    error: float
    residuals: Floats

    def strays(self, factor: float) -> Bools:
        """The runs that are missed by more than `factor` times the usual residual."""
        usual = np.median(self.residuals) if len(self.residuals) else 0.0
        return self.residuals > max(factor * usual, 1e-3)


def fit_region(runs: Samples, probes: Floats, order: int | None, regressor: Regressor) -> RegionFit:
    """Fit the runs of a region. `probes` are spread evenly over it, and show where errors count."""
    scale, count = Scale.of(runs.values), len(runs.values)
    if scale.is_constant:
        constant = Expansion.constant(runs.chart, float(np.median(runs.values)))
        return RegionFit(constant, 0.0, np.zeros(count))
    values = scale.apply(runs.values)
    probes = probes if len(probes) > 16 else np.vstack([probes, runs.points])
    shares = np.bincount(KDTree(runs.points).query(probes)[1], minlength=count) / len(probes)
    shares = 0.9 * shares + 0.1 / count  # few probes would leave most runs unheard
    solutions: dict[int, Floats] = {}

    def attempt(trusted: Bools) -> RegionFit:
        some = Samples(runs.points[trusted], values[trusted], runs.chart)
        chosen, unseen = choose_order(some, shares[trusted], probes[:_PROBES], order)
        terms = Terms(runs.chart, total_order(runs.chart.dim, chosen))
        if chosen not in solutions:
            solutions[chosen] = regressor.solve(terms(runs.points), values)
        scaled = Expansion(terms, solutions[chosen])
        fitted = scaled(runs.points)
        residuals = np.abs(values - fitted)
        expansion = scaled.rescaled(scale.spread, scale.centre)
        if np.ptp(fitted) < 1e-9 and np.median(residuals) < 1e-9:
            expansion = Expansion.constant(runs.chart, float(np.median(runs.values)))
        return RegionFit(expansion, float(shares @ residuals + unseen) * scale.spread, residuals)

    # Cross-validation is by least squares, which strays mislead: choose again without them.
    pieces = [attempt(np.ones(count, dtype=bool))]
    while len(pieces) < 3 and (strays := pieces[-1].strays(20)).any():
        pieces.append(attempt(~strays))
    return min(pieces, key=lambda piece: piece.error)
