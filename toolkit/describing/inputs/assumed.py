"""The distribution of inputs of which a table of runs is all that is known."""

from collections.abc import Mapping
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats
from jumpset.core.names import column_names

from .constraints import FLUKE, Columns, constraint
from .discrete import Discrete
from .evenness import evidence, ties, unevenness
from .marginals import check_dim, checked
from .sample import Sample, coded, read_columns
from .span import Span

# The chance that a random design is taken for none. That only widens the intervals, whereas the
# opposite mistake gives wrong statistics.
_LEVEL = 0.02
_EXPLAINS = 1e-4  # a rule that is so unlikely by chance is named, if the rows are no design anyway
_DRAWS = 4096  # of the columns one by one, which show how often a rule holds by chance
_MOST_TESTED = 20_000  # rows. No fit takes more distinct ones
_NAMED = 3  # inputs, in a note


@final
class Design(dict[str, Any]):
    """Independent inputs, and a `note` on what was assumed of them."""

    note = ""


def named_columns(x: Any) -> Any:
    """x, or its columns as x0, x1, ... if they have no names."""
    if any(isinstance(name, str) for name in column_names(x)) or isinstance(x, Mapping):
        return x
    cells = np.asarray(x)
    cells = np.array(x, dtype=object) if cells.dtype.kind == "U" else cells
    if cells.ndim not in (1, 2):
        raise ValueError(f"x must have a row for each run, not shape {cells.shape}")
    return {f"x{j}": column for j, column in enumerate(np.atleast_2d(cells.T))}


def assume(table: Any, stated: Mapping[str, Any] | None = None) -> Design | Sample:
    """Independent uniform inputs if the rows look like a design, and otherwise the rows.

    The distributions that are `stated` for some columns are kept, unless the rows are taken and
    tie those columns to others.
    """
    stated, columns = stated or {}, read_columns(table, "x")
    marginals, rows = coded(columns)
    check_dim({**marginals, **stated})
    some = np.random.default_rng(0).permutation(len(rows))[:_MOST_TESTED]
    varying = {
        name: columns[name][some] for name in columns if not isinstance(marginals[name], float)
    }
    guessed = {name: column for name, column in varying.items() if name not in stated}
    count = evidence(rows[some])
    tied = sorted(each for each in ties(varying, count) if each.chance < _LEVEL / 2)
    reason = _why_no_design(varying, guessed, [pair.names for pair in tied], count)
    if reason is None:
        design = Design(
            marginals | {name: _even(columns[name], marginals[name]) for name in guessed}
        )
        design.update(stated)
        design.note = _design_note(guessed, design, bool(stated))
        return design
    bound = [name for name in stated if any(name in pair.names for pair in tied)]
    free = {name: _drawn(name, stated[name], len(rows)) for name in stated if name not in bound}
    sample = Sample(columns | free)
    sample.note = f"The {len(rows):,} rows are taken as the inputs' distribution, since {reason}."
    if bound:
        sample.note += f" They tie {_listed(bound)} to others, and override what was stated."
    return sample


def _why_no_design(
    varying: Columns, guessed: Columns, tied: list[tuple[str, ...]], count: float
) -> str | None:
    tied = [pair for pair in tied if guessed.keys() & pair]
    reason = _departure(guessed, tied, count)
    if not guessed or (len(guessed) < len(varying) and not tied):
        return reason  # a rule among the stated inputs is for `fit` to warn of
    rng = np.random.default_rng(0)
    draws = {name: rng.choice(np.sort(column), _DRAWS) for name, column in varying.items()}
    return constraint(varying, draws, _EXPLAINS if reason else FLUKE) or reason


def _departure(guessed: Columns, tied: list[tuple[str, ...]], count: float) -> str | None:
    numbers = {name: c for name, c in guessed.items() if c.dtype.kind == "f" and not _is_flag(c)}
    for name, column in numbers.items():
        if np.isnan(column).any():
            return f"{name!r} has blank cells"
        if len(np.unique(column)) == 2:
            return f"{name!r} takes only two values"
    if tied:
        return "{!r} and {!r} depend on each other".format(*tied[0])
    shares = {name: (column - column.min()) / np.ptp(column) for name, column in numbers.items()}
    worst = unevenness(shares, count)
    return f"{worst.names[0]!r} is not uniform" if worst.chance < _LEVEL / 2 else None


def _is_flag(column: Floats) -> bool:
    return bool(np.isin(column, [0, 1]).all())


def _even(column: NDArray, found: Any) -> Any:
    if isinstance(found, Discrete):
        return found
    if _is_flag(column):
        return Discrete.of([0, 1], [1 - column.mean(), column.mean()])
    return Span(float(column.min()), float(column.max()))


def _drawn(name: str, given: Any, count: int) -> Any:
    """A column that follows a stated distribution evenly, and depends on no other."""
    if isinstance(marginal := checked(name, given), float):
        return marginal
    shares = (np.random.default_rng(list(name.encode())).permutation(count) + 0.5) / count
    if not isinstance(marginal, Discrete):
        return marginal.ppf(shares)
    levels = np.searchsorted(np.cumsum(marginal.probabilities)[:-1], shares)
    return np.array(marginal.labels or marginal.values)[levels]


def _design_note(guessed: Columns, design: Design, partly: bool) -> str:
    if not guessed:
        return ""
    spans = [name for name in guessed if isinstance(design[name], Span)]
    levels = [name for name in spans if 2 * len(np.unique(guessed[name])) <= len(guessed[name])]
    how = ["independent", *["uniform over their ranges"] * bool(spans)]
    note = f"The rows look like a design: the {'other ' * partly}inputs are taken as "
    note += " and ".join(how)
    if levels:
        note += f", also between the levels of {_listed(levels)}"
    if others := [name for name in guessed if name not in spans]:
        note += f", with {_listed(others)} in the table's shares"
    return f"{note}."


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
    return ", ".join(map(repr, names[:_NAMED])) + more
