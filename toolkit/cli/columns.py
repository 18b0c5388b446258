"""The inputs that flags state, and their columns in a table."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import stats

from ..arrays import Floats
from ..files.table import FORMULA, Table
from ..inputs.discrete import Categorical
from ..support.names import find
from .flag_types import Call


def distribution(name: str, call: Call | float) -> Any:
    if isinstance(call, float):
        return call
    if call.name.lower() == "categorical":
        return Categorical(call.kwargs or (call.args[0] if len(call.args) == 1 else call.args))
    family = getattr(stats, call.name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(
            f"input {name!r}: scipy.stats has no continuous distribution {call.name!r}, "
            "nor a discrete one"
        )
    try:
        return family(*call.args, **call.kwargs)
    except TypeError:
        scale = "scale" * isinstance(family, stats.rv_continuous)
        takes = ", ".join(filter(None, [family.shapes, "loc", scale]))
        raise ValueError(f"input {name!r}: {call.name} takes the numbers {takes}") from None


def input_column(table: Table, name: str, given: Any) -> Floats:
    """The numbers in a column, or the codes of its labels."""
    if not isinstance(given, Categorical):
        return table.numbers(name)
    codes = []
    for line, cell in zip(table.lines, table.columns[name], strict=True):
        if (label := find(re.sub(rf"^'(?={FORMULA})", "", cell), given.labels)) is None:
            raise ValueError(f"line {line}: {cell!r} in column {name!r} is none of {given.labels}")
        codes.append(given.labels.index(label))
    return np.array(codes, dtype=float)


def check_distinct(names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"column {twice[0]!r} is given twice, or as an input, and as an output or ignored"
        )
