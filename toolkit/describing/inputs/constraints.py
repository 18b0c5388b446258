"""Rules that every row of a table obeys, in words."""

from collections.abc import Iterator, Mapping
from itertools import chain, permutations, product

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats

Columns = Mapping[str, NDArray]
Rule = tuple[float, str]  # the chance that all rows would obey it anyway, and its wording

FLUKE = 1e-8  # a chance that is small beside the number of rules that are tried
_BINDING = 0.9  # a rule that more of the draws obey excludes too little to speak of
_THIN = 0.1  # the share of the draws, at most, that lie as near to a plane as the rows do
_SLIGHT = 0.05  # of the largest weight in a linear relation


def constraint(columns: Columns, draws: Columns, level: float = FLUKE) -> str | None:
    """A rule of the `columns`, which all vary, that `draws` of the supposed inputs do not obey."""
    labels = {name: column for name, column in columns.items() if column.dtype.kind == "U"}
    numbers = {name: column for name, column in columns.items() if name not in labels}
    full = {name: column for name, column in numbers.items() if not np.isnan(column).any()}
    rules = chain(_conditions(labels, numbers), _planes(full, draws), _orders(full, draws))
    return next((words for chance, words in rules if chance < level), None)


def _conditions(labels: Columns, numbers: Columns) -> Iterator[Rule]:
    for kind, name in product(labels, numbers):
        column = np.nan_to_num(numbers[name], nan=np.inf)
        for label in np.unique(labels[kind]).tolist():
            if ((own := column[labels[kind] == label]) == own[0]).all():
                rounding = 1e-12 * np.nanmax(np.abs(numbers[name]))
                value = f"{own[0] * (abs(own[0]) > rounding) + 0:g}".replace("inf", "blank")
                chance = np.mean(column == own[0]) ** (len(own) - 1)
                yield chance, f"{name!r} is {value} wherever {kind!r} is {label!r}"


def _planes(numbers: Columns, draws: Columns) -> Iterator[Rule]:
    if len(numbers) < 2:
        return
    x, others = (np.column_stack([each[name] for name in numbers]) for each in (numbers, draws))
    centre, sizes = x.mean(axis=0), x.std(axis=0)
    normal = np.linalg.svd((x - centre) / sizes, full_matrices=False)[2][-1]
    thickness = np.abs((x - centre) / sizes @ normal).max()
    share = np.mean(np.abs((others - centre) / sizes @ normal) <= thickness)
    if share < _THIN:
        tied = np.abs(normal) > _SLIGHT * np.abs(normal).max()
        names = ", ".join(repr(name) for name, own in zip(numbers, tied, strict=True) if own)
        yield _THIN ** max(len(x) - len(numbers), 0), f"{names} {_relation(x[:, tied])}"


def _relation(x: Floats) -> str:
    totals = x.sum(axis=1)
    if totals.std() < _SLIGHT * x.std(axis=0).min():
        return f"sum to {totals.mean():.3g}"
    return "obey a linear relation"


def _orders(numbers: Columns, draws: Columns) -> Iterator[Rule]:
    for a, b in permutations(numbers, 2):
        if (numbers[a] <= numbers[b]).all() and (share := np.mean(draws[a] <= draws[b])) < _BINDING:
            yield share ** len(numbers[a]), f"{a!r} never exceeds {b!r}"
