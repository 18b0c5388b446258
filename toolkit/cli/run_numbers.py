"""Noticing a column that only numbers the runs."""

import re
from collections.abc import Mapping

import numpy as np

from jumpset.core.arrays import Floats

from .evidence import Column, bears_on, follows_from

_CALLED_SO = re.compile(
    r"(?=.)(run|case|sample|draw|sim(ulation)?|exp(eriment)?|trial|job|row|member|reali[sz]ation)?"
    r"[\W_]*(id|idx|index|no|nr|num(ber)?|seed)?\.?|.*[\W_](id|seed)|unnamed: 0",
    re.IGNORECASE,
)
_MANY = 10  # numbers, which may start again in each batch. Fewer are the levels of an input
_SPARE_ROWS = 8  # beyond the inputs' number, without which no effect could show


def numbers_the_runs(name: str, columns: Mapping[str, Column], y: Floats | None) -> bool:
    """Whole numbers do if they are called so or count, unless the outputs y show an effect."""
    column = columns[name]
    others = [each for key, each in columns.items() if key != name and np.unique(each).size > 1]
    if isinstance(column, list) or (column % 1 != 0).any() or not others:
        return False
    levels = len(np.unique(column))
    seldom_repeat = levels > max(1, len(column) / 2)
    consecutive = seldom_repeat and are_consecutive(column)
    rising = (np.diff(column) > 0).all() and np.ptp(column) < 2 * len(column)
    if _CALLED_SO.fullmatch(name) and (seldom_repeat or levels >= _MANY):
        return bool(consecutive or rising) or _is_idle(column, others, y)
    if all(isinstance(each, list) for each in others):
        return False
    counts = rising or (consecutive and name == next(iter(columns)))
    if counts and len(column) >= len(others) + _SPARE_ROWS and _is_idle(column, others, y):
        return True
    if consecutive:
        raise ValueError(
            f"column {name!r} counts from {column.min():g} to {column.max():g}, like the number of "
            "a run, and yet may be an input: leave it out with --ignore, or name it in --inputs"
        )
    return False


def are_consecutive(values: Floats) -> bool:
    levels = np.unique(values)
    return len(levels) > 2 and bool((np.diff(levels) == 1).all())


def _is_idle(column: Floats, others: list[Column], y: Floats | None) -> bool:
    return y is None or follows_from(column, others) or not bears_on(column, others, y)
