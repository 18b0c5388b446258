"""Imports run one way."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import jumpset as js

ROOT = Path(__file__).parents[1]


def imported(path):
    """What the file, or the files in the folder, name directly under `jumpset`."""
    text = "".join(file.read_text() for file in ([path] if path.is_file() else path.glob("*.py")))
    names = ", ".join(re.findall(r"from jumpset import (.+)", text))
    return set(re.findall(r"(?:from|import) jumpset\.(\w+)", text) + re.findall(r"\w+", names))


def test_meshing_stands_alone():
    assert imported(ROOT / "meshing") == {"meshing"}


def test_problems_use_only_public_names():
    assert imported(ROOT / "problems") - set(js.__all__) == {"problems"}


def test_the_toolkit_has_no_cycle_and_needs_no_problems():
    graph = {path.stem: imported(path) - {path.stem} for path in ROOT.glob("toolkit/[a-z]*")}
    order = list(TopologicalSorter(graph).static_order())  # raises CycleError
    assert "problems" not in order and order.index("model") < order.index("study")
