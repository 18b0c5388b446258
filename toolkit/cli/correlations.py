"""`jumpset fit --correlated`: a Gaussian copula with the correlations of the table's ranks."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.discrete import Categorical

from .evidence import Column

_PAIRS_SHOWN = 3


def correlated(x: Mapping[str, Column], stated: Mapping[str, Any], notes: list[str]) -> Correlated:
    inputs = {
        name: stated[name] if name in stated else _assumed(name, x[name], notes) for name in x
    }
    scores = {
        name: stats.norm.ppf(stats.rankdata(column) / (len(column) + 1))
        for name, column in x.items()
        if hasattr(inputs[name], "pdf") and np.ptp(column)
    }
    pairs = {(a, b): np.corrcoef(scores[a], scores[b])[0, 1] for a, b in combinations(scores, 2)}
    if not pairs:
        raise ValueError("--correlated needs at least two continuous inputs")
    strongest = sorted(pairs, key=lambda pair: -abs(pairs[pair]))[:_PAIRS_SHOWN]
    said = ", ".join(f"{pairs[a, b]:.2f} between {a!r} and {b!r}" for a, b in strongest)
    notes.append(f"The inputs are correlated as in the table, most strongly {said}.")
    return Correlated(inputs, pairs)


def _assumed(name: str, column: Column, notes: list[str]) -> Any:
    if isinstance(column, list):
        counts = Counter(column)
        return Categorical({label: counts[label] / len(column) for label in sorted(counts)})
    if np.isnan(column).any():
        raise ValueError(f"input {name!r} has blank cells: leave out --correlated")
    low, high = column.min(), column.max()
    if low == high:
        notes.append(f"Input {name!r} is fixed at {low:g}.")
        return float(low)
    spacing = (high - low) / (len(column) - 1)  # a run on the bound has an infinite normal score
    low, high = low - spacing, high + spacing
    notes.append(f"Input {name!r} is assumed uniform over the data's range, {low:g} to {high:g}.")
    return stats.uniform(low, high - low)
