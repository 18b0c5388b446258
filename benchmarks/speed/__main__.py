"""`python -m benchmarks.speed [topic ...]` prints the tables of docs/speed.md."""

import argparse
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.speed.harness import Growth, Row


def topics() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return [module.name for module in modules if module.name not in ("__main__", "harness")]


def show(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(*titles: str) -> None:
    print()
    show(*titles)
    show(*["---"] * len(titles))


def show_row(row: Row) -> None:
    target = f"{row.target:g}" + ("" if row.ratio >= row.target else " (missed)")
    times = f"{row.ours:.3g} s", f"{row.theirs:.3g} s"
    show(row.work, row.peer, *times, f"{row.ratio:.1f}", target, row.note)


def show_growth(growth: Growth) -> None:
    show(
        growth.work,
        " → ".join(f"{size:,}" for size in growth.sizes),
        " → ".join(f"{seconds:.3g}" for seconds in growth.seconds),
        " → ".join(f"{memory / 1e6:.3g}" for memory in growth.memory),
    )


def show_time(work_and_seconds: tuple[str, float]) -> None:
    show(work_and_seconds[0], f"{work_and_seconds[1]:.2g}")


TABLES = {  # by the function of a topic that yields the rows
    "rows": (
        show_row,
        ["Work", "Peer", "jumpset", "Peer's time", "Speed-up", "Target", "Agreement"],
    ),
    "times": (show_time, ["Work", "Seconds"]),
    "growth": (show_growth, ["Work", "Size", "Seconds", "Peak MB"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("topic", nargs="*", help=f"any of {', '.join(topics())} (default: all)")
    chosen = parser.parse_args().topic or topics()
    if unknown := set(chosen) - set(topics()):
        parser.error(f"unknown topic {', '.join(sorted(unknown))}; use {', '.join(topics())}")
    modules = [import_module(f"benchmarks.speed.{topic}") for topic in chosen]
    missing = []
    for name, (show_one, titles) in TABLES.items():
        sources = [getattr(module, name) for module in modules if hasattr(module, name)]
        if sources:
            heading(*titles)
        for source in sources:
            try:
                for measured in source():
                    show_one(measured)
            except ModuleNotFoundError as error:
                missing.append(str(error.name))
    if missing:
        sys.exit(f"Rows are left out for want of {', '.join(missing)}: pip install '.[peers]'")


if __name__ == "__main__":
    main()
