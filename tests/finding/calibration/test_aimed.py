import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.finding.calibration.draws import distance

INPUTS = {"a": stats.uniform(), "b": stats.uniform()}
TRUTH = np.array([[0.62, 0.33]])

pytestmark = pytest.mark.filterwarnings("ignore:.*did not resolve the model")


def wavy(x):
    a, b = x.T
    return np.column_stack([a + 0.1 * np.sin(9 * b + 3 * a), b + 0.1 * np.abs(a - 0.3) ** 1.5])


PROBLEM = js.FunctionProblem(wavy, INPUTS, outputs=["u", "v"])
DATA = js.Observed(wavy(TRUTH)[0], noise=1e-3)


@pytest.fixture(scope="module")
def exact(weighed):
    prior = TRUTH + 0.01 * sobol_points(2, 14)
    return weighed(prior, wavy(prior), DATA.values, 1e-3)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("aimed") / "runs.db"


@pytest.fixture(scope="module")
def aimed(store):
    return js.solve(PROBLEM, budget=24, observed=DATA, store=store)


def test_aimed_runs_resolve_a_posterior_that_as_many_others_do_not(aimed, exact):
    assert distance(aimed.posterior().sample(), exact) < 0.15
    with pytest.warns(js.AccuracyWarning, match="too rough"):
        assert distance(js.solve(PROBLEM, budget=24).posterior(DATA).sample(), exact) > 0.5


def test_it_says_that_the_prior_statistics_are_less_accurate(aimed):
    assert "under the prior are less accurate" in " ".join(str(aimed).split())


def test_a_saved_surrogate_keeps_the_measurements(aimed, tmp_path):
    aimed.save(tmp_path / "s.npz")
    np.testing.assert_allclose(js.load(tmp_path / "s.npz").posterior().mean(), TRUTH[0], atol=2e-4)


def test_a_store_replays_and_serves_other_measurements(aimed, store):
    size = store.stat().st_size
    for data in (js.Observed(DATA.values, 1e-3), js.Observed({"u": 0.2}, 0.01)):
        again = js.solve(PROBLEM, budget=24, observed=data, store=store)
        np.testing.assert_array_equal(again.runs.x, aimed.runs.x)
    assert store.stat().st_size == size


@pytest.mark.slow
def test_with_runs_in_flight(exact):
    with ThreadPoolExecutor(2) as pool:
        s = js.solve(
            js.FunctionProblem(wavy, INPUTS), budget=36, observed=DATA, executor=pool, in_flight=2
        )
    assert s.n_runs == 36
    assert distance(s.posterior().sample(), exact) < 0.2


@pytest.mark.slow
def test_by_hand_with_runs_pending_and_outputs_that_the_table_names(exact):
    study = js.Study(INPUTS, observed=DATA)
    for count in (6, 3, 3, 3):
        x = np.vstack([study.ask(count), study.ask(count)])
        study.tell(x, np.rec.fromarrays(wavy(x).T, names="u,v"))
    assert distance(study.surrogate().posterior().sample(), exact) < 0.15


def test_the_example_of_the_manual():
    page, names = (Path(__file__).parents[3] / "docs/calibration.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    flow, head = names["valve"](names["draws"]).T
    assert np.mean(flow > 1.4) > 0.99  # it is open, though the posterior reaches the border
    assert (head.mean(), head.std()) == pytest.approx((2.6, 0.02), abs=0.002)
