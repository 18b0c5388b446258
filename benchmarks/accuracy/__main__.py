"""Prints the tables of docs/accuracy.md, and draws the README's plot."""

import argparse
import warnings

import jumpset as js
from benchmarks.accuracy import headline, honesty, quick, tables
from benchmarks.accuracy.rough_functions import ROUGH_CASES

PARTS = {
    "quick": quick.compare,
    "record": lambda: quick.compare(record=True),
    "cases": tables.cases,
    "rough": lambda: tables.cases(ROUGH_CASES),
    "physics": tables.physics,
    "random": tables.random_functions,
    "rough-random": tables.rough_random_functions,
    "honesty": honesty.table,
    "headline": headline.draw,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    names = parser.parse_args().parts or [name for name in PARTS if name not in ("quick", "record")]
    if unknown := set(names) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(unknown)}")
    warnings.simplefilter("ignore", js.AccuracyWarning)
    for name in names:
        for line in PARTS[name]():
            print(line, flush=True)
        print()


main()
