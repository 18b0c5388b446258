"""One Gaussian process of the inputs, which serves many values at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyder, polysub, polyval
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from jumpset.core.arrays import Floats, Ints
from jumpset.core.polynomials.chart import Chart

from .sample import offsets, some_of

# By order p, the polynomial that exp(-r) multiplies in Matérn's kernel of smoothness p + 1/2.
MATERN = {1: (1, 1), 2: (1, 1, 1 / 3), 4: (1, 1, 3 / 7, 2 / 21, 1 / 105)}
MOST_RUNS = 4000  # the cost is cubic in them
_JUDGES, _COLUMNS = 250, 1000  # the runs and the columns on which a kernel is judged
_LOG_LENGTHS, _LOG_NOISES = (-3.0, 4.0), (-22.0, 1.0)  # the range of the search
_STARTS = [(length, noise) for length in (-1.5, -0.5, 0.5, 1.5) for noise in (-16, -9, -4)]
_STEPS = 20
_ALIKE = 0.05  # the weight of a prior that all lengths are equal, against the error of one run
_OUTLIER = (
    4  # times the median error: such a run may have failed to converge, or be of another kind
)
_RUNS_PER_OUTLIER, _MOST_OUTLIERS = 12, 5
_HELPS = 0.95  # the share of the error that may remain once an outlier is distrusted


@dataclass(frozen=True, eq=False)
class Process:
    """Ordinary kriging from runs at `sites` (n, d), which are in the chart's variables.

    `noises` holds a variance, relative to the kernel's, for all runs or for each.
    """

    chart: Chart
    sites: Floats
    lengths: Floats
    noises: Floats
    order: int

    def __call__(self, points: Floats) -> Floats:
        """(p, n): the weights of the runs in the predictions at p points of the cube."""
        inverse, mean = self._solved
        return self._kernel(self.chart(points)) @ inverse + mean

    @property
    def left_out(self) -> Floats:
        """(n, n): takes the runs' values to what is missed of each when it is left out."""
        inverse = self._solved[0]
        return inverse / inverse.diagonal()[:, None] if len(inverse) > 1 else np.ones((1, 1))

    def errors(self, table: Floats) -> Floats:
        """(n,): the l1 error of each row of a table (n, c) when it is left out."""
        return np.abs(self.left_out @ table).sum(axis=1)

    def relief(self, points: Floats, shares: Floats) -> float:
        """The mean deviation at these points, over that of a run left out."""
        inverse, mean = self._solved
        kernel, covariance = self._kernel(self.chart(points)), self._covariance
        weights = kernel @ inverse + mean
        variances = 1 + self.noises.min() + np.sum(weights * (weights @ covariance - 2 * kernel), 1)
        left_out = np.average(np.abs(inverse.diagonal()) ** -0.5, weights=shares)
        return float(np.sqrt(np.abs(variances)).mean() / left_out)

    @property
    def _covariance(self) -> Floats:
        return self._kernel(self.sites) + self.noises * np.eye(len(self.sites))

    def _distances(self, variables: Floats) -> Floats:
        return cdist(variables / self.lengths, self.sites / self.lengths)

    def _kernel(self, variables: Floats) -> Floats:
        distances = self._distances(variables)
        return np.asarray(polyval(distances, MATERN[self.order]) * np.exp(-distances), float)

    @cached_property
    def _solved(self) -> tuple[Floats, Floats]:
        """The inverse covariance given an unknown mean, and the runs' weights in that mean."""
        inverse = np.linalg.inv(self._covariance)
        mean = inverse.sum(axis=0) / inverse.sum()
        return inverse - np.outer(inverse.sum(axis=1), mean), mean

    def loss(self, table: Floats, shares: Floats) -> tuple[float, Floats]:
        """The log of the left-out l1 error, and its slopes in the log lengths and the log noise."""
        inverse = self._solved[0]
        residuals = self.left_out @ table
        errors = np.abs(residuals).sum(axis=1)
        total, scales = shares @ errors + 1e-300, shares / inverse.diagonal()
        by_inverse = scales[:, None] * (np.sign(residuals) @ table.T) - np.diag(scales * errors)
        by_kernel = -inverse @ by_inverse @ inverse / total
        distances, factor = self._distances(self.sites), MATERN[self.order]
        falls = polyval(distances, polysub(factor, polyder(factor))[1:]) * np.exp(-distances)
        pulls = by_kernel * falls
        slopes = [np.sum(pulls * (x[:, None] - x) ** 2) for x in (self.sites / self.lengths).T]
        return float(np.log(total)), np.append(slopes, np.sum(self.noises * by_kernel.diagonal()))


def fit_process(
    chart: Chart, points: Floats, table: Floats, shares: Floats, orders: tuple[int, ...] = (1, 2, 4)
) -> Process:
    """The process with the least l1 error on the rows of `table` (n, c), each left out in turn."""
    sites, table, some = chart(points), _telling(table), some_of(len(points), _JUDGES)
    found = _tuned(chart, sites[some], table[some], shares[some], orders)
    return _without_outliers(replace(found, sites=sites, noises=found.noises[:1]), table, shares)


def _tuned(
    chart: Chart, sites: Floats, table: Floats, shares: Floats, orders: tuple[int, ...]
) -> Process:
    def process(logs: Floats, order: int) -> Process:
        return Process(chart, sites, np.exp(logs[:-1]), np.exp(logs[-1:]), order)

    def loss(logs: Floats, order: int) -> tuple[float, Floats]:
        value, slopes = process(logs, order).loss(table, shares)
        unlike, weight = np.append(logs[:-1] - logs[:-1].mean(), 0), _ALIKE / len(sites)
        return value + weight * unlike @ unlike, slopes + 2 * weight * unlike

    starts = [np.append(np.full(chart.dim, length), noise) for length, noise in _STARTS]
    if len(sites) < 3 or not table.size:
        return process(starts[len(starts) // 2], orders[0])
    bounds, found = [_LOG_LENGTHS] * chart.dim + [_LOG_NOISES], []
    for order in orders:
        start = starts[np.argmin([process(x, order).errors(table) @ shares for x in starts])]
        options = {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 1e-4}
        best = minimize(loss, start, (order,), "L-BFGS-B", True, bounds=bounds, options=options)
        found.append((best.fun, process(best.x, order)))
    return min(found, key=lambda pair: pair[0])[1]


def _without_outliers(process: Process, table: Floats, shares: Floats) -> Process:
    """Distrust the runs that are missed by far, as long as that clearly helps with the others."""
    errors = process.errors(table)
    for run in np.argsort(-errors)[: min(len(errors) // _RUNS_PER_OUTLIER, _MOST_OUTLIERS)]:
        if errors[run] <= _OUTLIER * np.median(errors):
            continue
        wary = replace(process, noises=process.noises + (np.arange(len(errors)) == run))
        if (rest := wary.errors(table)) @ shares < _HELPS * errors @ shares:
            process, errors = wary, rest
    return process


def _telling(table: Floats) -> Floats:
    """Some columns, centred and scaled such that their l1 errors stand for those of all."""
    chosen, weights = by_importance(np.ptp(table, axis=0), _COLUMNS)
    columns = table[:, chosen].astype(float)
    return (columns - columns.mean(axis=0)) * weights


def by_importance(sizes: Floats, count: int) -> tuple[Ints, Floats]:
    """Up to `count` indices, drawn evenly in proportion to `sizes`, and their weights in a sum."""
    if not (total := sizes.sum(dtype=float)) > 0:
        return np.zeros(0, dtype=int), np.zeros(0)
    sums = np.cumsum(sizes, dtype=float)
    levels = (np.arange(count) + offsets(count)) / count
    chosen = np.unique(np.searchsorted(sums, levels * sums[-1]))
    return chosen, np.maximum(total / (count * sizes[chosen]), 1)
