"""Main effects: an output's distribution given one input, read off a sample of all of them."""

from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats, Ints

BAND = 0.05, 0.95
_MOST_BINS = 32  # a power of two, so that each holds a balanced part of a Sobol sample
_FEWEST = 24  # draws in a bin


@dataclass(frozen=True, eq=False)
class Effect:
    """For each bin: the input's median `x` and its `rank`, and the output's `mean` and `band`."""

    x: Floats
    rank: Floats
    mean: Floats
    band: Floats

    @classmethod
    def of(cls, x: Floats, values: Floats, levels: bool) -> "Effect":
        """From a sample (n,) of both. With `levels`, each value of x has a bin of its own."""
        x, values = x[~np.isnan(x)], values[~np.isnan(x)]
        bins = _bins(x, levels)
        members, counts = [bins == each for each in range(bins.max() + 1)], np.bincount(bins)
        return cls(
            np.array([np.median(x[own]) for own in members]),
            (counts.cumsum() - counts / 2) / len(x),
            np.bincount(bins, values) / counts,
            np.array([np.quantile(values[own], BAND) for own in members]).T,
        )


def explained(x: Floats, values: Floats) -> Floats:
    """(d,): the share of the variance of values (n, m) that each column of x accounts for alone.

    This correlation ratio is the first-order Sobol index, but needs no independence.
    """
    offsets = values - values.mean(axis=0)
    if not (whole := np.sum(offsets**2)):
        return np.zeros(x.shape[1])
    shares = []
    for column in x.T:
        bins = _bins(np.nan_to_num(column, nan=np.inf), levels=False)
        members = bins == np.arange(bins.max() + 1)[:, None]
        within = whole - np.sum((members @ offsets) ** 2 / members.sum(axis=1)[:, None])
        # Adjusted as R² is, since each bin's mean explains a little by chance.
        shares.append(1 - within / whole * (len(x) - 1) / max(len(x) - len(members), 1))
    return np.maximum(shares, 0)


def _bins(x: Floats, levels: bool) -> Ints:
    """Of about equal probability, and counted from 0. Equal values share one."""
    count = int(np.clip(len(x) // _FEWEST, 2, _MOST_BINS))
    return np.unique(x if levels else even_bins(x, count), return_inverse=True)[1]


def even_bins(x: Floats, count: int) -> Ints:
    return np.searchsorted(np.sort(x), x) * count // len(x)
