"""The examples with which the manual's pages open."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
pytestmark = pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")


@pytest.fixture
def opened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def surrogate(page):
        text = (DOCS / f"{page}.md").read_text()
        exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names := {})
        return names["s"]

    return surrogate


@pytest.mark.parametrize(
    "page", ["running", "store", "clusters", "tables", "choosing", "trust", "paraview"]
)
def test_the_opening_example_runs(page, opened):
    assert opened(page).n_runs == 30


def test_the_examples_give_the_numbers_in_their_comments(opened):
    assert opened("failures").failure_probability == pytest.approx(0.2, abs=0.005)
    assert opened("rare-events").cdf(0.0) == pytest.approx(3.2e-5, rel=0.03)
    assert opened("statistics").cdf([1, 1.75]) == pytest.approx([0.5, 0.75], abs=1e-3)
