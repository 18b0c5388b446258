"""`jumpset run` on a case folder."""

import json
from pathlib import Path

import numpy as np
import pytest

from jumpset.cli.main import main

RUN = ["run", "case", "--input", "k=uniform(1, 1)", "--budget", "10", "--json"]
SOLVER = """BEGIN {
    print "time [s];y(t)"
    for (t = 0; t < 1; t += 0.1 / {{k}}) print t ";" t * rate
    print 1 ";" rate
}"""


@pytest.fixture(autouse=True)
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case").mkdir()
    Path("case/solver.awk").write_text(SOLVER)


def answer(capfd, *flags):
    assert main([*RUN, "--command", "awk -v rate={{2 * k}} -f solver.awk", *flags]) == 0
    return json.loads(capfd.readouterr().out)


@pytest.mark.parametrize("points", [None, "linspace(0, 1, 5)", "points.txt"])
def test_a_series_with_its_own_steps_and_a_second_call_that_repeats_no_run(capfd, points):
    Path("points.txt").write_text("t\n0\n0.25\n0.5\n0.75\n1\n")
    flags = ["--field", "y", *["--points", points] * bool(points)]
    found = answer(capfd, *flags)
    assert (found["n_points"] == 5) == bool(points)
    np.testing.assert_allclose(
        found["outputs"][0]["mean"], 3 * np.array(found["points"]), atol=1e-3
    )
    assert Path("jumpset-out/surrogate.vtu").exists()
    if not points:
        assert answer(capfd, *flags)["points"] == found["points"]
    assert len(list(Path("jumpset-out/runs").iterdir())) == 10


@pytest.mark.slow
def test_workers_put_their_runs_on_the_same_points(capfd):
    found = answer(capfd, "--field", "y", "--workers", "2")
    np.testing.assert_allclose(
        found["outputs"][0]["mean"], 3 * np.array(found["points"]), atol=1e-3
    )


def test_a_plain_output_is_the_last_value_of_its_column(capfd):
    (output,) = answer(capfd, "--output", "y")["outputs"]
    assert output["mean"] == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "case"], "needs --command"),
        (["run", "burgers", "--result", "out"], "--result needs --command"),
        (["run", "case", "--command", "true"], "needs its inputs"),
        ([*RUN, "--command", "cat solver.awk > log"], "No shell runs"),
        ([*RUN, "--command", "echo 'a"], "closing quotation"),
        ([*RUN, "--command", "echo {{K}}"], "word 2 of the command"),
        ([*RUN, "--command", "true", "--field", "y", "--output", "z"], "--output names"),
        ([*RUN, "--command", "true", "--gaps"], "need --field"),
        ([*RUN, "--command", "true", "--points", "linspace(0, 1, 1000000000)"], "--points must"),
        ([*RUN, "--command", "true", "--out", "case/out"], "inside the case"),
    ],
)
def test_mistakes_are_caught_before_any_run(capfd, arguments, words):
    assert main(arguments) == 1
    assert words in capfd.readouterr().err
    assert not list(Path().glob("**/run-*"))
