"""The surrogate's error at the measurements, as a Gaussian process that has seen the runs.

A surrogate states how large its error is between its runs. Calibration needs two things more:
that the error is smaller where runs crowd, and that the measurements have much of it in common.
Errors are in units of the stated deviation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from jumpset.core.arrays import Floats
from jumpset.core.polynomials.chart import Chart

_LENGTHS = 0.125, 0.25, 0.5, 1.0, 2.0  # in units of the root of the number of inputs
_NUGGETS = np.array([1e-4, 1e-3, 1e-2, 0.1, 0.3, 0.6, 0.9])  # shares of the error that are noise
_FACTORS = 8  # patterns of error that the measurements share. The cost grows with their square
_OWN = 0.05  # the least share of a measurement's error that is its own, as the runs are few


def matern(first: Floats, second: Floats) -> Floats:
    """The correlations (n, m) of smoothness 5/2, between points in units of the length."""
    distances = np.sqrt(5) * cdist(first, second)
    return (1 + distances * (1 + distances / 3)) * np.exp(-distances)


@dataclass(frozen=True, eq=False)
class Discrepancy:
    """Kriging of m errors with one kernel, whose matrix at the runs has the eigenvectors `axes`.

    Each has its own `nuggets` (m,), and an amplitude that makes its mean variance 1 at some probes.
    `gains` and `weights` (runs, m) give the variance and the mean along the axes.
    """

    chart: Chart
    length: float
    centres: Floats
    axes: Floats
    gains: Floats
    weights: Floats
    amplitudes: Floats
    nuggets: Floats
    evidence: float

    @classmethod
    def of(cls, chart: Chart, points: Floats, errors: Floats, probes: Floats) -> "Discrepancy":
        """The likeliest process, given the errors (n, m) at the runs."""
        lengths = np.multiply(_LENGTHS, np.sqrt(chart.dim))
        trials = (cls._with_length(chart, points, errors, probes, length) for length in lengths)
        return max(trials, key=lambda trial: trial.evidence)

    @classmethod
    def _with_length(
        cls, chart: Chart, points: Floats, errors: Floats, probes: Floats, length: float
    ) -> "Discrepancy":
        centres = chart(points) / length
        sizes, axes = np.linalg.eigh(matern(centres, centres))
        sizes = np.maximum(sizes, 1e-10)[:, None]
        seen = np.mean((matern(chart(probes) / length, centres) @ axes) ** 2, 0)
        amplitudes = np.ones(len(_NUGGETS))
        for _ in range(20):  # a fixed point, since the variance that is left depends on them
            left = 1 - seen @ (1 / (sizes + _NUGGETS / amplitudes))
            amplitudes = (1 - _NUGGETS) / np.maximum(left, 1e-8)
        variances, along = amplitudes * sizes + _NUGGETS, axes.T @ errors
        evidences = np.column_stack([_left_out_score(axes, each, along) for each in variances.T])
        best = evidences.argmax(axis=1)
        gains = (amplitudes / variances)[:, best]
        fitted = gains, gains * along, amplitudes[best], _NUGGETS[best]
        return cls(chart, length, centres, axes, *fitted, float(evidences.max(axis=1).sum()))

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The errors' means and deviations (n, m)."""
        along = matern(self.chart(points) / self.length, self.centres) @ self.axes
        left = np.maximum(1 - along**2 @ self.gains, 0)
        return along @ self.weights, np.sqrt(self.amplitudes * left + self.nuggets)

    def covariance(self, points: Floats) -> Floats:
        """(n, n), of a typical measurement's error without its nugget."""
        places = self.chart(points) / self.length
        along = matern(places, self.centres) @ self.axes
        left = matern(places, places) - along * np.median(self.gains, axis=1) @ along.T
        return np.median(self.amplitudes) * left


def _left_out_score(axes: Floats, variances: Floats, along: Floats) -> Floats:
    """(m,): the log-density of the errors, each given those at the other runs."""
    precisions = axes**2 @ (1 / variances)
    return (np.log(precisions).sum() - (1 / precisions) @ (axes / variances @ along) ** 2) / 2


def shared_patterns(chart: Chart, points: Floats, values: Floats, errors: Floats) -> Floats:
    """L (m, r) such that L Lᵀ is the errors' correlation, but for its diagonal.

    The `errors` at the runs show what the fit cannot represent. What it only interpolates shows
    in the misses of a plain kriging, as each run's `values` (n, m) are left out in turn.
    """
    places = chart(points) / (2 * np.sqrt(chart.dim))
    inverse = np.linalg.inv(matern(places, places) + 1e-8 * np.eye(len(places)))
    misses = inverse @ (values - values.mean(axis=0)) / np.sqrt(inverse.diagonal())[:, None]
    both = np.vstack([_signed_ranks(misses), _signed_ranks(errors)])
    both /= np.maximum(np.linalg.norm(both, axis=0), 1)
    _, sizes, patterns = np.linalg.svd(both, full_matrices=False)
    return np.ascontiguousarray(np.sqrt(1 - _OWN) * (patterns.T * sizes)[:, :_FACTORS])


def _signed_ranks(errors: Floats) -> Floats:
    """So that a few runs near a jump do not decide."""
    return np.sign(errors) * rankdata(np.abs(errors), axis=0)
