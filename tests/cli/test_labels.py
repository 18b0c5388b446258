import json

import numpy as np
import pytest

import jumpset as js
from jumpset.cli.main import main


@pytest.mark.usefixtures("numbers_only")
def test_only_text_that_decides_the_output_becomes_an_input(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    a, clay, host = np.linspace(0, 1, 60), rng.permutation(60) < 15, rng.choice(["n1", "n2"], 60)
    soil, regime = np.where(clay, "clay", "sand"), np.where(a > 0.5, "open", "shut")
    rows = zip(soil, a, host, regime, a**2 + 2 * clay + (a > 0.5), strict=True)
    lines = ["soil,a,host,regime,y", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    assert main(["fit", "runs.csv", "--output", "y", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["inputs"] == ["a", "soil"]
    assert summary["outputs"][0]["mean"] == pytest.approx(1 / 3 + 0.5 + 0.5, abs=0.02)
    assert sum("is ignored" in note for note in summary["notes"]) == 2
    s = js.load("jumpset-out/surrogate.npz")
    assert s.predict({"a": 0.2, "soil": "clay"}) == pytest.approx(2.04)
