"""Which of the rows under a header are runs."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

from jumpset.core.names import find, find_column
from jumpset.core.numbers import is_number

from .heading import names_in
from .table import listed
from .text import COMMENT_MARKS, Row, from_text, normalised

MAX_ROWS = 100_000
_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|(?P<label>mean|average|std(ev)?|sd)):?")
_NO_COMMENT = re.compile(r"#\d+( ?[^\W\deE].*)?|#[A-Z/0]{3,}[!?]?")  # #12, #4 bar and #N/A
_SKIPS_SHOWN = 5


class Body:
    """A row with one of `labels` is a run, whatever else it resembles.

    A row may end before the `unfinished` columns.
    """

    def __init__(
        self, header: list[str], labels: Collection[str], unfinished: Sequence[str]
    ) -> None:
        self._header, self._labels = header, {*map(_folded, labels)}
        self._keys = {*map(_folded, header)} - {""}
        self._optional = {"", *(find_column(normalised(name), header) for name in unfinished)}

    def runs(self, rows: Iterable[Row], notes: list[str]) -> list[Row]:
        """The rows that hold runs, with a cell for each name of the header."""
        skipped: list[int] = []
        runs = [*islice(self._runs(rows, skipped), MAX_ROWS + 1)]
        if len(runs) > MAX_ROWS:
            raise ValueError(f"the table has more than the limit of {MAX_ROWS:,} rows")
        counts = Counter(cells[0] for _, cells in runs)
        for line, cells in runs:
            found = _SUMMARY.fullmatch(first := cells[0])
            is_label = found and (
                self._are_labels([first]) or (found["label"] and counts[first] > 1)
            )
            if found and not is_label:
                raise ValueError(f"line {line} is a summary ({first!r}), not a run: delete it")
        if skipped:
            shown = [*map(str, skipped[:_SKIPS_SHOWN]), *["..."] * bool(skipped[_SKIPS_SHOWN:])]
            which = f"Lines {', '.join(shown)} are" if skipped[1:] else f"Line {shown[0]} is"
            notes.append(f"{which} skipped, as a comment or as holding no number.")
        return runs

    def _runs(self, rows: Iterable[Row], skipped: list[int]) -> Iterator[Row]:
        """A header that comes again sets the order of the cells under it."""
        names, begun, stranger = self._header, False, None
        for line, cells in rows:
            again = None if is_number(cells[0]) else self._names(line, cells)
            strange = [name for name in again or () if name and name not in self._header]
            if again and not strange:
                names, begun, stranger = again, False, None
            elif not self._is_run(cells, len(names)):
                skipped += [line] * _is_worth_a_note(cells, len(names))
                if strange and begun:  # and so no row of units
                    stranger = f"line {line} repeats the header with the new column {strange[0]!r}"
            elif stranger:
                raise ValueError(f"{stranger}: give all the rows the same columns")
            else:
                begun = True
                yield line, self._placed(line, cells, names)

    def _is_run(self, cells: list[str], width: int) -> bool:
        if cells[0].startswith(COMMENT_MARKS) and not self._are_labels(cells[:1]):
            return len(cells) == width and bool(_NO_COMMENT.fullmatch(cells[0]))
        return any(map(is_number, cells)) or not self._labels.isdisjoint(map(_folded, cells))

    def _names(self, line: int, cells: list[str]) -> list[str] | None:
        """Those in a row that resembles the header, spelt as they are there."""
        names = names_in(cells, self._header, len(self._header))
        words = re.split(r"[,;\t]", names[0])
        if len(names) == 1 < len(words) and self._keys.issuperset(map(_folded, words)):
            raise ValueError(
                f"line {line} repeats the header with another separator: "
                "save all the rows in one format"
            )
        new = [name for name in names if name and _folded(name) not in self._keys]
        shared = [name for name in names if _folded(name) in self._keys]
        if all(map(is_number, shared)) or any(map(is_number, new)) or self._are_labels(shared):
            return None
        if new and (len(new + shared) < len(self._keys) or cells[0].startswith(COMMENT_MARKS)):
            return None
        if len(new + shared) < min(2, len(self._keys)):
            return None
        return names if names == self._header else [find(n, self._header) or n for n in names]

    def _placed(self, line: int, cells: list[str], names: list[str]) -> list[str]:
        """The cells under `names`, in the order of the header."""
        if len(cells) != len(names):
            if any(cells[len(names) :]) or set(names[len(cells) :]) - self._optional:
                raise ValueError(
                    f"line {line} has {len(cells)} cells under the {len(names)} names "
                    f"{listed(names)}. Complete the line, or look for a space or a decimal comma "
                    "that passes for a separator"
                )
            cells = cells[: len(names)] + [""] * (len(names) - len(cells))
        if names == self._header:
            return cells
        placed = dict(zip(names, cells, strict=True))
        return [placed.get(name, "") for name in self._header]

    def _are_labels(self, cells: list[str]) -> bool:
        return self._labels.issuperset(map(_folded, cells))


def _folded(cell: str) -> str:
    return normalised(from_text(cell)).strip().casefold()


def _is_worth_a_note(cells: list[str], width: int) -> bool:
    """A rule is not, nor a comment unless it might be a run."""
    if cells[0].startswith(COMMENT_MARKS):
        return len(cells) == width and any(map(is_number, cells))
    return any(map(str.isalnum, "".join(cells)))
