"""The tutorials assert their own numbers, and the README's example is run as it is printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest

import jumpset as js

ROOT = Path(__file__).parents[1]
TUTORIALS = sorted(ROOT.glob("tutorials/[0-9]*.py"))
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "tutorials/README.md", *TUTORIALS]
SOLVERS = {"11_openfoam": "rhoCentralFoam", "12_opm_flow": "flow"}


@pytest.mark.parametrize(
    "script",
    [TUTORIALS[0], *(pytest.param(path, marks=pytest.mark.slow) for path in TUTORIALS[1:])],
    ids=lambda path: path.stem,
)
def test_tutorial_runs_and_opens_as_a_notebook(script, tmp_path, require):
    if script.stem in SOLVERS:
        require(SOLVERS[script.stem])
    environment = os.environ | {"MPLBACKEND": "Agg"}
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert {cell.cell_type for cell in jupytext.read(script).cells} == {"markdown", "code"}
    drawn = {path.name for path in tmp_path.glob("out/*.png")}
    assert drawn and drawn <= {path.name for path in ROOT.glob("tutorials/figures/*.png")}


def test_readme_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1], names)
    valve = names["Valve"].inputs
    opens = valve["wear"].expect(lambda wear: valve["pressure"].sf(5.5 - wear))
    assert names["s"].sf(1) == pytest.approx(opens, abs=1e-4)
    assert (tmp_path / "valve.vtu").exists()


def test_the_example_of_a_case_folder_is_that_of_the_tutorial():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/external.md").read_text(), re.DOTALL)
    assert example[1] in (ROOT / "tutorials/11_openfoam.py").read_text()
    assert example[1] in (ROOT / "README.md").read_text()


def test_the_examples_of_extending_run_as_printed():
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.DOTALL
    )
    assert len(examples) == 3 and all("assert" in example for example in examples)
    exec("\n".join(examples), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/interface.md").read_text()
    assert [name for name in js.__all__ if not re.search(rf"`{name}\b", manual)] == []
