"""The examples with which the pages on running open."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")
@pytest.mark.parametrize("page", ["running.md", "store.md", "clusters.md", "tables.md"])
def test_the_opening_example_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)[1], names := {})
    assert names["s"].n_runs == 30
