"""What a surrogate expects to be measured. No other part of calibration looks inside a fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import final

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import softmax

from jumpset.core.arrays import Floats, Ints
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.result import Result

from ..fields.approximation import FieldApproximation, field_of
from ..fields.regimes import Regimes
from .measurements import Measurements

_ANCHORS = 8  # log2 of the points at which the deviations of the pieces are looked up
_OVERSTATED = 0.02  # odds of a wrong side below which it comes true several times less often
_NODES = 500  # at which a field is tried
_SHIFT = 2.5  # deviations of a front's place, within which a sensor may be on its other side
_ACROSS = 0.15  # the mean chance of that
_FOLDED = np.sqrt(2 / np.pi)  # the mean size of a normal error, in deviations


@dataclass(frozen=True, eq=False)
class Forecast:
    """A mixture of normals for each of m measurements at n points, as arrays (sides, n, m).

    Side 0 is the prediction. The others hold if a jump is not quite where the surrogate has it.
    """

    values: Floats
    deviations: Floats
    odds: Floats

    def besides(self, values: Floats, deviations: Floats, odds: NDArray) -> "Forecast":
        """With one more side."""
        return Forecast(
            np.vstack([self.values, [values]]),
            np.vstack([self.deviations, [deviations]]),
            np.vstack([self.odds * (1 - odds), [np.broadcast_to(odds, values.shape)]]),
        )


class Forecaster(ABC):
    @abstractmethod
    def __call__(self, points: Floats) -> Forecast:
        """At points (n, d) of the cube."""

    def presence(self, points: Floats) -> Floats | float:
        """The probability that no measurement falls in a gap."""
        return 1.0


def forecaster(result: Result, measurements: Measurements) -> Forecaster:
    field = field_of(result)
    return FieldForecaster(field, measurements) if field else OutputForecaster(result, measurements)


@final
class OutputForecaster(Forecaster):
    """The other sides are the piece across the nearest border, and the ramp of a smeared jump."""

    def __init__(self, result: Result, measurements: Measurements) -> None:
        self._fits = [result.fits[column] for column in measurements.columns]
        self._anchors = np.unique(result.inputs.chart.probes(_ANCHORS), axis=0)
        self._width = np.median(np.sort(cdist(self._anchors, self._anchors, "sqeuclidean"))[:, 1])
        sizes = np.nanmean(np.abs(result.values[:, measurements.columns]), axis=0)
        self._tables = [self._tabulated(*pair) for pair in zip(self._fits, sizes, strict=True)]

    def _tabulated(self, fit: Fit, size: float) -> Floats:
        """The deviation (anchors, cells) of each cell's piece, and last that of any other cell."""
        if (known := fit.uncertainty) is None:
            return np.full((len(self._anchors), 1), fit.error * size / _FOLDED)
        table = np.full((len(self._anchors), max(known.cells, default=-1) + 2), known.overall)
        for cell, deviation in known.cells.items():
            table[:, cell] = deviation(self._anchors)
        # A fit spreads the misses of outliers over all inputs. The likelihood keeps them local.
        rest = 1 - known.sources["borders"]
        outliers = known.overall * known.sources["unexplained"] / rest if rest > 0 else 0.0
        return table if known.interleaved else np.sqrt(np.maximum(table**2 - outliers**2, 0))

    def __call__(self, points: Floats) -> Forecast:
        values, deviations, odds = np.zeros((3, 3, len(points), len(self._fits)))
        nearness = softmax(-cdist(points, self._anchors, "sqeuclidean") / self._width, axis=1)
        for k, (fit, table) in enumerate(zip(self._fits, self._tables, strict=True)):
            values[:2, :, k], cells, odds[1, :, k] = _sides(fit, points)
            by_cell = nearness @ table
            deviations[:2, :, k] = by_cell[np.arange(len(points)), cells.clip(max=len(table.T) - 1)]
            odds[2, :, k] = _smeared(fit) * odds[1, :, k]
        odds[1:] *= odds[1] / (odds[1] + _OVERSTATED)
        values[2], deviations[2] = values[:2].mean(axis=0), np.abs(values[1] - values[0]) / 12**0.5
        odds[0] = 1 - odds[1] - odds[2]
        return Forecast(values, deviations, odds)


def _sides(fit: Fit, points: Floats) -> tuple[Floats, Ints, Floats]:
    """Values and cells (2, n) on both sides of the nearest border, and the far side's odds."""
    function, odds = fit.approximation, np.zeros(len(points))
    cells = np.tile(function.cell(points), (2, 1))
    if not isinstance(function, Piecewise):
        return np.tile(function(points), (2, 1)), cells, odds
    if fit.uncertainty is None:
        cells[1], odds = function.partition.doubt(points)
    else:
        for margin in fit.uncertainty.margins:
            rows, chances, across = fit.uncertainty.across(margin, points)
            others = function.cell(across) if len(rows) else rows
            nearer = (others != cells[0, rows]) & (chances > odds[rows])
            cells[1, rows[nearer]], odds[rows[nearer]] = others[nearer], chances[nearer]
    values = np.tile(function.on(cells[0], points), (2, 1))
    if (doubtful := odds > 0).any():
        values[1, doubtful] = function.on(cells[1, doubtful], points[doubtful])
    return values, cells, odds


def _smeared(fit: Fit) -> float:
    """The share of the doubt about the borders that comes from the model's own ramps."""
    if fit.uncertainty is None or not (smearing := fit.uncertainty.sources["smearing"]):
        return 0.0
    return smearing / (smearing + fit.uncertainty.sources["borders"])


@final
class FieldForecaster(Forecaster):
    """The other sides are the value across a front near the sensor, and that in another regime."""

    def __init__(self, field: FieldApproximation, measurements: Measurements) -> None:
        names = field.size[1]
        self._field, self._gaps = replace(field, gaps=None), field.gaps
        self._nodes = np.unique(measurements.columns // names)
        self._weights = measurements.weights[
            :, (names * self._nodes[:, None] + range(names)).ravel()
        ]
        # Some forms have all their doubt in the scatter, and need not be asked three times.
        probes, some = field.chart.probes(_ANCHORS), slice(None, None, field.size[0] // _NODES | 1)
        self._shifts = (field.form(probes, some) != field.form(probes, some, _SHIFT)).any()

    def __call__(self, points: Floats) -> Forecast:
        field, nodes = self._field, self._nodes
        value = self._measured(field.at(points, nodes))
        deviation = self._measured(field.scatter(points, nodes) * field.units.spreads)
        forecast = Forecast(value[None], deviation[None], np.ones((1, *value.shape)))
        if self._shifts:
            behind, ahead = (self._measured(field.at(points, nodes, z)) for z in (-_SHIFT, _SHIFT))
            # On a ramp both shifts change the value. Beside a sharp front, only one does.
            changes = np.abs(behind - value), np.abs(ahead - value)
            np.hypot(deviation, np.minimum(*changes) / _SHIFT, out=deviation)
            other = np.where(changes[0] > changes[1], behind, ahead)
            forecast = forecast.besides(
                other, deviation, _ACROSS * (np.maximum(*changes) > deviation)
            )
        if isinstance(field.form, Regimes):
            others, odds = field.form.rival(points, nodes)
            other = self._measured(field.units.restored(others))
            forecast = forecast.besides(other, deviation, odds[:, None])
        return forecast

    def presence(self, points: Floats) -> Floats | float:
        if self._gaps is None:
            return 1.0
        return self._measured(self._gaps.chance(points, self._nodes)).min(axis=1)

    def _measured(self, values: Floats) -> Floats:
        return (self._weights @ values.reshape(len(values), -1).T).T
