import json
import re
from base64 import b64decode
from html import unescape
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats

import jumpset as js
from jumpset.cli.main import main
from jumpset.core.arrays import sobol_points
from jumpset.describing.fields.layout import Layout
from jumpset.study.surrogate.report.canvas import canvas_of

ROOT = Path(__file__).parents[4]
pytestmark = pytest.mark.filterwarnings("ignore::jumpset.AccuracyWarning")


def words(page):
    """The text of each section by its title. That of the first is ""."""
    html = re.sub(r"<(script|style|nav).*?</\1>", "", page.read_text("utf-8"), flags=re.DOTALL)
    parts = ["", *re.split(r"<h2>(.*?)</h2>", html)]
    texts = [" ".join(unescape(re.sub(r"<[^>]*>", " ", part)).split()) for part in parts]
    return dict(zip(texts[::2], texts[1::2], strict=True))


def number_after(text, start):
    return float(re.search(rf"{re.escape(start)} ?(-?\d+\.?\d*(e-?\d+)?)", text)[1])


def test_it_opens_with_the_answer_and_the_warning(scalar_page):
    top = words(scalar_page)[""]
    assert abs(number_after(top, "Mean") - 0.9) <= number_after(top, "±") < 0.05
    assert "Warning: tol=1e-12 was not met" in top
    assert number_after(top, "fails with probability") == pytest.approx(20, abs=1)


def test_the_sections_tell_the_truth_in_the_users_terms(scalar_page, hostile):
    sections = words(scalar_page)
    assert [*sections][1:] == [
        *("Distribution", "The jump", "Sensitivities", "Effects", "Validation"),
        *("Failed runs", "To repeat the study"),
    ]
    assert f"{hostile[1]} is </svg>" in sections["The jump"]
    assert number_after(sections["The jump"], "Region 1") in (
        pytest.approx(16.7, abs=1),
        pytest.approx(83.3, abs=1),
    )
    limit = number_after(sections["Failed runs"], f"fails where {hostile[0]} >")
    assert limit == pytest.approx(0.8, abs=0.01)
    assert "budget=80, tol=1e-12, seed=3" in sections["To repeat the study"]


def test_names_stay_text_and_nothing_is_fetched(scalar_page):
    html = scalar_page.read_text("utf-8")
    assert html.count("<script") == 1 and "<i>" not in html
    assert not re.search("[\x00-\x08\ufffe]", html) and r"p\ufffe\x01" in html
    assert "http" not in html.replace("http-equiv", "")


def test_a_wrong_path_is_refused(study, tmp_path):
    s = study(lambda x: x[:, 0], budget=8)
    with pytest.raises(ValueError, match=r"must end in \.html"):
        s.report(tmp_path / "surrogate.npz")
    with pytest.raises(FileNotFoundError, match="no folder"):
        s.report(tmp_path / "absent" / "report.html")


def test_a_notebook_shows_the_warnings_as_text():
    x = np.linspace(0.4, 0.6, 30)
    html = js.fit(x, x, {"<b>$a$": stats.uniform()})._repr_html_()
    assert "Warning:" in html and "&lt;b&gt;$a$" in html and "<b>$" not in html


@pytest.mark.parametrize("jitter", [0, 1e-3], ids=["grid", "cloud"])
def test_a_large_plane_is_thinned_and_keeps_its_hole_and_its_bearings(jitter):
    points = np.indices((200, 100)).reshape(2, -1).T / 100
    points = points[np.hypot(*(points - [1.5, 0.7]).T) > 0.2]
    points += jitter * np.random.default_rng(0).random(points.shape)
    canvas = canvas_of(Layout(points), 2000)
    assert 1500 < len(canvas.nodes) <= 2000
    frame = canvas.frame(points[canvas.nodes] @ [1, 2], (0, 4))
    image = np.array(Image.open(BytesIO(b64decode(frame.partition(",")[2]))))
    y, x = np.meshgrid(*map(np.linspace, (0.99, 0), (0, 1.99), image.shape), indexing="ij")
    distance = np.hypot(x - 1.5, y - 0.7)
    assert (image[distance < 0.17] == 255).all()
    assert (image / 254 * 4)[distance > 0.22] == pytest.approx(
        (x + 2 * y)[distance > 0.22], abs=0.04
    )


@pytest.mark.slow
def test_a_field_shares_out_its_variance_and_shows_its_worst_run(front_page):
    sections = words(front_page)
    assert number_after(sections["Sensitivities"], "due mostly to speed (") > 95
    assert "predicted worst" in sections["Validation"]
    assert number_after(sections[""], "varies most at (") == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
def test_a_large_body_with_many_names_is_thinned_and_says_so(page_of):
    points = np.indices((120, 100, 3)).reshape(3, -1).T / 120
    x, rng = (sobol_points(2, 4) + 1) / 2, np.random.default_rng(0)
    y = np.einsum("nd,dmk->nmk", x, rng.random((2, len(points), 7)))  # which no image compresses
    field = js.Field(points, names=list("pqrstuv"))
    page = page_of(js.fit(x, y, dict.fromkeys("ab", stats.uniform()), outputs=field))
    sections = words(page)
    assert page.stat().st_size < 5e6 and "1 more that are not shown" in sections[""]
    assert "one layer" in sections["Mean and deviation"]
    assert re.search("thinned here, to .* of its 36,000 points", sections["Mean and deviation"])


@pytest.mark.slow
def test_a_rare_event_opens_with_its_probability_and_its_rule(page_of):
    problem = js.FunctionProblem(
        lambda x: x[:, 0] + 0.5 * x[:, 1], dict.fromkeys("ab", stats.norm())
    )
    top = words(page_of(js.solve(problem, budget=40, threshold=5)))[""]
    exact = stats.norm.sf(5 / 1.25**0.5)
    assert number_after(top, "lies between") < exact < float(re.search(r"and (\S+) with", top)[1])
    assert "this happens where a + 0.5 b > 5." in top


@pytest.mark.slow
def test_a_table_of_dependent_inputs_with_several_outputs(page_of):
    low, high = np.sort(np.random.default_rng(0).random((2, 80)), axis=0)
    y = {"width": high - low + (high > 0.7), "same": 0 * low + 2}
    sections = words(page_of(js.fit({"low": low, "high": high}, y)))
    assert "rows are taken as the inputs' distribution" in sections[""]
    assert number_after(sections[""], "width is") == pytest.approx(y["width"].mean(), abs=0.01)
    assert "Shapley effect" in sections["Sensitivities"]


@pytest.mark.slow
def test_error_bars_that_the_runs_contradict_are_a_warning(page_of, monkeypatch):
    monkeypatch.setattr(
        "jumpset.fitting.approximations.uncertainty.Uncertainty.deviation", lambda *_: 0
    )
    x = np.linspace(0, 1, 20)
    page = page_of(js.fit(x, np.sqrt(x), {"a": stats.uniform()}))
    assert "Warning: the error bars of y miss far too many" in words(page)[""]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["v2-methods", "v2-inputs"])
def test_the_command_reports_on_an_old_file(name, tmp_path, capsys):
    saved = ROOT / f"tests/files/fixtures/surrogate-{name}.npz"
    assert main(["report", str(saved), "--out", str(tmp_path / "new")]) == 0
    assert str(page := tmp_path / "new" / "report.html") in capsys.readouterr().out
    assert f"{js.load(saved).n_runs} runs" in words(page)[""]


@pytest.mark.slow
def test_the_demo_is_right_and_ends_with_its_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    command = re.search(r"/jumpset (run .*)", (ROOT / "Makefile").read_text())[1].split()
    assert main([*command, "--out", str(tmp_path)]) == 0
    assert str(tmp_path / "report.html") in capsys.readouterr().out
    sections = words(tmp_path / "report.html")
    assert "Warning" not in sections[""] and number_after(sections[""], "The error was") < 1e-4
    assert re.search(r"fouling .*[<>] [\d.]+ 9\d", sections["The jump"])
    assert " ".join(command) in sections["To repeat the study"]
    (output,) = json.loads((tmp_path / "summary.json").read_text())["outputs"]
    ends = output["sobol_total_interval"]
    assert ends["low"]["feed"] < output["sobol_total"]["feed"] < ends["high"]["feed"]


@pytest.mark.slow
def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(
        "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/report.md").read_text(), re.S)),
        {},
    )
    assert re.search(r"pressure \+ wear [<>] 5\.5 ", words(tmp_path / "report.html")["The jump"])
