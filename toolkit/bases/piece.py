"""The polynomial on one region."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from jumpset.arrays import Bools, Floats
from jumpset.bases.base import Samples
from jumpset.bases.orders import NestedFits, highest_order
from jumpset.polynomials.expansion import Expansion, Terms, total_order
from jumpset.regression.base import Regressor
from jumpset.scaling import Scale

_CHOSEN_TERMS, _CHOSEN_ORDER = 300, 24  # the limits when cross-validation picks the order
_PROBES = 1024
_WILD = 100.0  # an amplification at which the runs no longer determine a fit


@dataclass(frozen=True, eq=False)
class Piece:
    """An expansion, with its mean error on its region and the runs that it does not explain."""

    expansion: Expansion
    error: float
    strays: Bools


def fit_piece(runs: Samples, probes: Floats, order: int | None, regressor: Regressor) -> Piece:
    """Fit the runs of a region. `probes` are spread evenly over it, and show where errors count."""
    scale = Scale.of(runs.values)
    if scale.is_constant:
        constant = Expansion.constant(runs.chart, float(np.median(runs.values)))
        return Piece(constant, 0.0, np.zeros(len(runs.values), dtype=bool))
    values = scale.apply(runs.values)
    probes = probes if len(probes) else runs.points
    shares = np.bincount(KDTree(runs.points).query(probes)[1], minlength=len(values)) / len(probes)
    shares = 0.9 * shares + 0.1 / len(values)  # few probes would leave most runs unheard
    trusted = np.ones(len(values), dtype=bool)
    for _ in range(3):
        some = Samples(runs.points[trusted], values[trusted], runs.chart)
        chosen, unseen = _choose(some, shares[trusted], probes[:_PROBES], order, scale.rounding)
        terms = Terms(runs.chart, total_order(runs.chart.dim, chosen))
        design = terms(runs.points)
        coefficients = regressor.solve(design, values)
        residuals = np.abs(values - design @ coefficients)
        strays = residuals > max(20 * np.median(residuals), 1e-3)
        if np.array_equal(strays, ~trusted):
            break
        trusted = ~strays  # cross-validation is by least squares, which strays would mislead
    expansion = Expansion(terms, coefficients).rescaled(scale.spread, scale.centre)
    if np.ptp(values[~strays]) <= 2 * scale.rounding and residuals[~strays].max() < 1e-9:
        expansion = Expansion.constant(runs.chart, float(np.median(runs.values[~strays])))
    return Piece(expansion, float(shares @ residuals + unseen) * scale.spread, strays)


def _choose(
    runs: Samples, shares: Floats, probes: Floats, order: int | None, rounding: float
) -> tuple[int, float]:
    """The order to use, and by how much its error between the runs exceeds that at the runs."""
    count, dim = runs.points.shape
    if order is None:
        top = highest_order(
            dim, min(_CHOSEN_TERMS, max(count / 1.5, min(count - 1, dim + 1))), _CHOSEN_ORDER
        )
    else:
        top = highest_order(dim, count - 1, order)
    fits = NestedFits(runs.chart, runs.points, runs.values, top)
    amplification = fits.amplification(probes)
    errors = (shares @ fits.left_out + max(rounding, 1e-12)) * amplification
    if order is None:
        chosen = int(np.argmax(errors <= 1.2 * errors.min()))
    else:
        chosen = int(np.flatnonzero(amplification < _WILD)[-1])
    return chosen, float(
        errors[chosen] - shares @ (fits.left_out * (1 - fits.leverages))[:, chosen]
    )
