"""The table that `jumpset fit` is given, and the part that the flags give to each column."""

from argparse import Namespace
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

from jumpset.describing.tables.joining import side_by_side
from jumpset.describing.tables.reading import read_table
from jumpset.describing.tables.table import Table

from .columns import check_distinct
from .flag_types import MissingFlag
from .stated import distribution, labels_in, reading


@dataclass(frozen=True)
class Roles:
    """Names of columns. `stated` have a distribution, `listed` are inputs, and `open` may be."""

    outputs: list[str]
    series: list[list[str]]
    ignored: list[str]
    stated: dict[str, Any]
    listed: list[str]
    open: list[str]


def read_columns(options: Namespace) -> tuple[Table, Roles]:
    """A column that several flags select goes to the narrowest: a name, say, and not a pattern."""
    if options.output and options.series:
        raise ValueError("a fit has either --output or --series: fit one, and --ignore the other")
    given = {name: distribution(name, call) for name, call in options.input}
    table, last = _read(options, given)
    flags = {flag: getattr(options, flag) for flag in ("output", "series", "inputs", "ignore")}
    claims = {(flag, each): table.select(each) for flag in flags for each in flags[flag]}
    claims |= {("input", each): table.select(each) for each in given}
    if not (options.output or options.series):
        if not last:
            raise MissingFlag("name the outputs' columns with --output, or with --series")
        claims["output", ""] = last
    owners = _owners(claims)

    def of(*flags: str) -> list[list[str]]:
        return [[n for n in claims[c] if owners[n] == c] for c in claims if c[0] in flags]

    def flat(*flags: str) -> list[str]:
        return [name for names in of(*flags) for name in names]

    stated = {
        name: given[each]
        for each in sorted(given, key=lambda each: -len(claims["input", each]))
        for name in claims["input", each]
        if owners[name][0] in ("input", "inputs")
    }
    rest = [name for name in table.columns if name not in owners]
    ignored, unclaimed = (flat("ignore") + rest, []) if options.inputs else (flat("ignore"), rest)
    listed = [name for name in flat("inputs") if name not in stated]
    if not flat("output", "series"):
        raise ValueError("the outputs' columns are empty, or other flags take them")
    return table, Roles(flat("output"), of("series"), ignored, stated, listed, unclaimed)


def _read(options: Namespace, given: dict[str, Any]) -> tuple[Table, list[str]]:
    """The tables side by side, and the columns that only the last of several has."""
    paths, sheets = options.table, options.sheet or [None]
    if len(paths) > 1 and len(sheets) not in (1, len(paths)):
        raise ValueError("give one --sheet for all the tables, or one for each")
    sources = islice(zip(cycle(paths), cycle(sheets)), max(len(paths), len(sheets)))
    wanted = [*options.output, *options.inputs, *options.ignore, *given]
    labels = [label for each in labels_in(given).values() for label in each]
    tables = []
    for path, sheet in sources:
        table = read_table(path, wanted, sheet=sheet, labels=labels, **reading(options))
        tables.append((f"{path} ({sheet})" if sheet else str(path), table))
    table = side_by_side(tables)
    before = table.header[: -len(tables[-1][1].header)]
    return table, [name for name in table.columns if before and name not in before]


def _owners(claims: dict[tuple[str, str], list[str]]) -> dict[str, tuple[str, str]]:
    owners: dict[str, tuple[str, str]] = {}
    for claim in sorted(claims, key=lambda claim: len(claims[claim])):
        for name in claims[claim]:
            owner = owners.setdefault(name, claim)
            rivals = owner[0].startswith("input") != claim[0].startswith("input")
            if rivals and len(claims[owner]) == len(claims[claim]):
                check_distinct([name, name])
    return owners
