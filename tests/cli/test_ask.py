import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jumpset as js
from jumpset.cli.main import main

pytestmark = pytest.mark.usefixtures("numbers_only")
FLAGS = "--input", "a=uniform(0, 1)", "--input", "g=9.81", "--output", "flow"


@pytest.fixture
def ask(capfd, tmp_path, monkeypatch):
    def run(*arguments):
        status, printed = main(["ask", *arguments]), capfd.readouterr()
        assert status == 0, printed.err
        return printed

    monkeypatch.chdir(tmp_path)
    return run


def frame(printed):
    return pd.read_csv(io.StringIO(printed.out))


def test_without_runs_it_starts_as_a_study_does(ask, tmp_path):
    first = js.Study({"a": stats.uniform(), "g": 9.81}).ask(3)
    for text in ("", "a,g,flow\n"):
        (tmp_path / "runs.csv").write_text(text)
        for table in ([], ["runs.csv"]):
            asked = frame(ask(*table, *FLAGS, "--count", "3"))
            np.testing.assert_allclose(asked[["a", "g"]], first, rtol=1e-14)
            assert asked.flow.isna().all()


def test_a_study_can_live_in_a_spreadsheet(ask, capfd):
    runs = frame(ask(*FLAGS, "--count", "16"))
    for _ in range(5):
        runs["flow"] = (runs.a + (runs.a > 0.6)).where(runs.index < len(runs) - 2)
        saved = runs.rename(columns=str.upper).sample(frac=1, random_state=0)
        saved.to_csv("runs.csv", sep=";", decimal=",", float_format="%.5f", index=False)
        printed = ask("runs.csv", *FLAGS, "--count", "6")
        assert f"{len(runs) - 2} finished runs, 0 failed and 2 pending" in printed.err
        runs = pd.concat([runs, frame(printed)], ignore_index=True)
    assert runs.a.round(5).is_unique
    saved.dropna().to_csv("runs.csv", index=False)
    assert main(["fit", "runs.csv", *FLAGS, "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["outputs"][0]["mean"] == pytest.approx(0.9, abs=3e-3)


def test_empty_is_pending_and_nan_is_failed(ask, tmp_path):
    (tmp_path / "runs.csv").write_text("a g flow\n0.1 9.81 1\n0.2 9.81 NaN\n0.3 9.81\n")
    assert "1 finished runs, 1 failed and 1 pending" in ask("runs.csv", *FLAGS, "--count", "1").err


def test_names_and_labels_stay_text_in_a_spreadsheet(ask, tmp_path):
    flags = "--input", "@a=norm()", "--input", "soil=categorical('=1+1', 'a,b')", "--count", "4"
    printed = ask(*flags)
    assert [*frame(printed)] == ["'@a", "soil", "y"]
    assert set(frame(printed).soil) == {"'=1+1", "a,b"}
    (tmp_path / "runs.csv").write_text(printed.out)
    assert "4 pending" in ask("runs.csv", *flags).err


def test_a_misspelt_table_is_not_taken_for_an_empty_one(ask, capfd):
    assert main(["ask", "rnus.csv", *FLAGS, "--count", "1"]) == 1
    assert "rnus.csv" in capfd.readouterr().err


@pytest.mark.parametrize(
    "labels", [["low", "average"], ["#4 bar", "%Ni"], ["=f(x)", "\t=2+2"], ["1", "y"], ["s", "t"]]
)
@pytest.mark.parametrize("other", ["uniform()", "categorical('s', 't', 'u', 'v')"])
def test_its_own_table_is_read_back(ask, tmp_path, labels, other):
    flags = "--input", f"s=categorical({labels})", "--input", f"t={other}", "--count", "4"
    (tmp_path / "runs.csv").write_text(first := ask(*flags).out)
    second = ask("runs.csv", *flags)
    assert "0 failed and 4 pending" in second.err
    assert len({*first.splitlines(), *second.out.splitlines()}) == 9
    assert not frame(second).s.astype(str).str.match(r"\s*=").any()


def test_a_sample_may_be_some_columns_of_a_sheet(ask):
    rows = pd.DataFrame(np.random.default_rng(0).random((30, 3)), columns=["a", "b", "logp"])
    with pd.ExcelWriter("rows.xlsx") as book:
        (rows + 5).to_excel(book, sheet_name="prior")
        rows.to_excel(book, sheet_name="posterior")
    flags = "--sample", "rows.xlsx", "--sheet", "posterior", "--inputs", "a,b", "--count", "3"
    asked = frame(ask(*flags))
    assert ([*asked], len(asked.round(9).merge(rows.round(9)))) == (["a", "b", "y"], 3)


def test_runs_are_asked_among_the_rows_of_a_sample(ask, capfd):
    rng = np.random.default_rng(0)
    a, finned = rng.random(200) ** 2, rng.random(200) < 0.5
    rows = pd.DataFrame({"a": a, "kind": np.where(finned, "finned", "plain"), "fin": a + 1})
    rows.loc[~finned, "fin"] = np.nan
    rows.to_csv("rows.csv")
    flags = "--sample", "rows.csv", "--input", "g=9.81"
    runs = frame(ask(*flags, "--count", "20"))
    runs.assign(y=2 * runs.a).to_csv("runs.csv", index=False)
    later = frame(ask("runs.csv", *flags, "--count", "5"))
    asked = pd.concat([runs, later]).round(12)
    assert len(asked.merge(rows.round(12)).drop_duplicates()) == 25
    assert {*asked.kind, *asked.g} == {"finned", "plain", 9.81}
    assert main(["fit", "runs.csv", *flags, "--output", "y", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["outputs"][0]["mean"] == pytest.approx(2 * a.mean())
