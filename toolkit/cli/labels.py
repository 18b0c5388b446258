"""Which columns of labels are inputs, and which are only remarks or outcomes."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import rankdata

from jumpset.core.arrays import Floats

from .columns import input_flag
from .evidence import Column, bears_on, is_outcome

_EXACT = 1e-8  # of an output's range: smaller residuals are rounding


def deciding(names: Sequence[str], columns: Mapping[str, Column], y: Floats) -> list[str]:
    """Those of the label columns `names` that bear on the outputs, or switch another input off."""
    numbers = [column for column in columns.values() if not isinstance(column, list)]
    chosen = [name for name in names if any(_switches(columns[name], each) for each in numbers)]
    free = [name for name in free_labels(names, columns) if name not in chosen]
    for name in [*free]:  # one at a time, so that of two that say the same, one stays
        kept = [n for n in columns if n not in names or n in (*chosen, *free)]
        others = [columns[n] for n in kept if n != name]
        if others and not bears_on(columns[name], others, y):
            free.remove(name)
    return [name for name in names if name in (*chosen, *free)]


def overlooked(
    names: Sequence[str], columns: Mapping[str, Column], y: Floats, predicted: Floats
) -> list[str]:
    """Those that explain what a fit without them missed. A jump can hide them from `deciding`."""
    residuals = np.nan_to_num(y - predicted)
    residuals[np.abs(residuals) <= _EXACT * (np.fmax.reduce(y) - np.fmin.reduce(y))] = 0
    ranks = np.where(np.isfinite(y), rankdata(residuals, axis=0), np.nan)
    others = [column for name, column in columns.items() if name not in names]
    return [name for name in free_labels(names, columns) if bears_on(columns[name], others, ranks)]


def free_labels(names: Sequence[str], columns: Mapping[str, Column]) -> list[str]:
    """Those that the numbers do not foretell."""
    numbers = [column for column in columns.values() if not isinstance(column, list)]
    return [name for name in names if not is_outcome([*columns[name]], numbers)]


def note_on_labels(name: str, columns: Mapping[str, Column], taken: bool) -> str:
    if taken:
        return f"Input {name!r} holds labels, which are taken to have their shares in the table."
    flag = input_flag(name, f"categorical({sorted({*columns[name]})})")
    why = "show no effect" if free_labels([name], columns) else "the numbers foretell"
    return (
        f"Column {name!r} holds labels that {why}, and is ignored. If it is an input, pass {flag}."
    )


def _switches(labels: Column, numbers: Floats) -> bool:
    """Whether an input is blank or has one value under some labels, and only under those."""
    values, codes = np.unique(numbers, return_inverse=True)
    idle = codes == np.bincount(codes).argmax()
    if np.isnan(numbers).any():
        idle = np.isnan(numbers)
    marks = np.array(labels)
    return len(values) > 2 and idle.sum() > 1 and not {*marks[idle]} & {*marks[~idle]}
