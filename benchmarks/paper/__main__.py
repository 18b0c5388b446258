"""`python -m benchmarks.paper [part ...]` rebuilds the tables and figures of docs/paper.md."""

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path

from matplotlib.figure import Figure

import jumpset as js
from benchmarks.paper import figures, printed, tables
from benchmarks.paper.measure import Truth
from jumpset.problems import Burgers, CO2Migration


@cache
def burgers() -> Truth:
    return Truth(Burgers())


@cache
def co2() -> Truth:
    return Truth(CO2Migration())


def burgers_frames() -> Figure:
    solvers = {
        f"Roe, dx = {2 / n:g}": Burgers(solver="finite-volume", cells=n) for n in (200, 2000)
    }
    sampler = js.MultilevelSampler(points=31, levels=2)
    return figures.frames(burgers(), sampler, solvers, range(2, 13, 2))


def co2_frames(levels: int, cells: list[int]) -> Figure:
    solvers = {
        f"Kurganov-Tadmor, dx = {4300 / n:g} m": CO2Migration(solver="finite-volume", cells=n)
        for n in cells
    }
    sampler = js.MultilevelSampler(points=21, levels=levels)
    return figures.frames(co2(), sampler, solvers, range(2, 9, 2))


PARTS: dict[str, Callable[[], tables.Table | Figure]] = {
    "burgers-me-gpc": lambda: tables.me_gpc_table(burgers(), printed.BURGERS_ME_GPC),
    "burgers-meshes": lambda: figures.burgers_meshes(burgers()),
    "burgers-simplices": lambda: tables.burgers_simplices(burgers()),
    "burgers-frames": burgers_frames,
    "burgers-equal-runs": lambda: tables.equal_runs(burgers(), [(31, 2), (31, 3), (31, 4)]),
    "co2-me-gpc": lambda: tables.me_gpc_table(co2(), printed.CO2_ME_GPC[:-1]),
    "co2-cuts": lambda: figures.co2_cuts(co2()),
    "co2-simplices": lambda: tables.co2_simplices(co2()),
    "co2-frames-21": lambda: co2_frames(levels=1, cells=[215, 430]),
    "co2-frames-41": lambda: co2_frames(levels=2, cells=[215]),
    "co2-equal-runs": lambda: tables.equal_runs(co2(), [(21, 1), (11, 2), (11, 3)]),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("part", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument(
        "--out", type=Path, default=Path("benchmarks/out"), help="folder for figures"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.part) - set(PARTS):
        parser.error(f"unknown part {', '.join(sorted(unknown))}; use {', '.join(PARTS)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name in arguments.part or PARTS:
        if isinstance(result := PARTS[name](), Figure):
            result.savefig(path := arguments.out / f"{name}.png", dpi=75)
            print(f"\n## {name}\n\n{path}", flush=True)
        else:
            print(f"\n## {name}\n\n{tables.markdown(result)}", flush=True)


if __name__ == "__main__":
    main()
