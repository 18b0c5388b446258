"""Imports run one way."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import jumpset as js

ROOT = Path(__file__).parents[1]
FOLDERS = {"toolkit": "jumpset", "meshing": "jumpset.meshing", "problems": "jumpset.problems"}


def imports():
    """Pairs of a module and a name that it imports, both in full."""
    for folder, top in FOLDERS.items():
        for file in (ROOT / folder).rglob("*.py"):
            package = ".".join([top, *file.relative_to(ROOT / folder).parts[:-1]])
            for node in ast.walk(ast.parse(file.read_text())):
                if isinstance(node, ast.ImportFrom):
                    source = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (
                        (f"{package}.{file.stem}", f"{source}.{a.name}") for a in node.names
                    )


def graph(package):
    """For each part of a package, the other parts that it imports."""
    found, depth = {}, package.count(".") + 1
    for pair in imports():
        if all(name.startswith(f"{package}.") for name in pair):
            user, used = (name.split(".")[depth] for name in pair)
            found.setdefault(user, set()).update({used} - {user})
    return found


def test_meshing_needs_only_the_lowest_layer():
    assert graph("jumpset")["meshing"] == {"arrays", "support"}


def test_problems_use_only_public_names_and_the_toolkit_none_of_them():
    parts = graph("jumpset")
    assert parts["problems"] <= set(js.__all__)
    assert not any("problems" in used for used in parts.values())


@pytest.mark.parametrize("package", ["jumpset", "jumpset.discovery"])
def test_there_is_no_cycle(package):
    assert len(list(TopologicalSorter(graph(package)).static_order())) > 5  # raises CycleError


def test_pieces_and_borders_know_nothing_of_each_other():
    parts = graph("jumpset.discovery")
    assert parts["pieces"] == parts["borders"] == {"bayes", "runs"}
    assert parts["accounts"] == {"pieces", "borders", "runs"}


def test_fields_use_the_engine_only_through_its_interface():
    used = {name for user, name in imports() if user.startswith("jumpset.fields.")}
    assert {name.split(".")[2] for name in used if name.startswith("jumpset.discovery.")} == {
        "interface"
    }
