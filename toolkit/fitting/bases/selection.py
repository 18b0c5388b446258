"""Choosing the order of a region's polynomial."""

import numpy as np

from jumpset.core.arrays import Floats

from .base import Samples
from .orders import NestedFits, highest_order

_TERMS, _ORDER = 300, 20  # the limits when cross-validation picks the order
_WILD = 100.0  # an amplification at which the runs no longer determine a fit
_ENOUGH = 1e-12


def choose_order(
    runs: Samples, shares: Floats, probes: Floats, order: int | None
) -> tuple[int, float]:
    """The order to use, and by how much its error between the runs exceeds that at the runs.

    The values are of order one, and `shares` weighs each run by the volume nearest to it.
    """
    count, dim = runs.points.shape
    gridded = min(len(np.unique(column)) for column in runs.points.T) < count / 2
    if order is None:
        room = max(count / 1.5, min(count - 1, dim + 1))
        top = highest_order(dim, min(_TERMS, room), _ORDER)
    else:
        ahead = highest_order(dim, min(2 * _TERMS, count / 1.5), min(order + 2, _ORDER))
        top = max(highest_order(dim, count - 1, order), ahead if gridded else 0)
    fits = NestedFits(runs.chart, runs.points, runs.values, top)
    predictions, amplification = fits.at(probes)
    tame = int(np.count_nonzero(amplification < _WILD))
    errors = (shares @ fits.left_out * amplification)[:tame]
    if gridded:
        errors = np.maximum(errors, _remainders(predictions[:, :tame]))
    if order is None:
        chosen = int(np.argmax(errors <= 1.2 * errors.min() + _ENOUGH))
    else:
        chosen = min(order, tame - 1)
    at_runs = shares @ (fits.left_out * (1 - fits.leverages))[:, chosen]
    return chosen, float(errors[chosen] - at_runs)


def _remainders(predictions: Floats) -> Floats:
    """What two more orders add to each fit. For the last two it is extrapolated.

    On a grid, a run that is left out leaves others in its row and its column. So each can seem
    well predicted while the fit swings between the rows, which only its convergence shows.
    """
    count = predictions.shape[1]
    if count < 3:
        return np.zeros(count)
    added = np.abs(predictions[:, 2:] - predictions[:, :-2]).mean(axis=0)
    decay = min(added[-1] / (added[max(count - 5, 0)] + _ENOUGH), 1.0)
    return np.append(added, [added[-1] * np.sqrt(decay), added[-1] * decay])
