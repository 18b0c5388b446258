import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.finding.calibration.draws import distance

PRIOR = (sobol_points(2, 18) + 1) / 2
ROUGH = "ignore::jumpset.AccuracyWarning"


def fitted(model, inputs, count=40, **options):
    x = js.Study(inputs).ask(count)
    return js.fit(x, model(x), inputs, **options)


@pytest.fixture(scope="module")
def posterior(surrogate):
    return surrogate.posterior(js.Observed({"flow": 0.5, "head": 0.7}, noise=0.04))


def test_a_posterior_that_a_jump_cuts_off_is_exact(posterior, problem, weighed):
    exact = weighed(PRIOR, problem.evaluate(PRIOR), [0.5, 0.7], 0.04)
    assert distance(posterior.sample(8000), exact) < 0.06
    np.testing.assert_allclose(posterior.mean(), exact.mean(axis=0), atol=0.002)
    np.testing.assert_allclose(posterior.std(), exact.std(axis=0), rtol=0.05)
    np.testing.assert_allclose(posterior.interval(0.9), np.quantile(exact, [0.05, 0.95], 0), 0.01)


def test_it_is_seeded_and_the_same_from_a_file(surrogate, posterior, tmp_path):
    surrogate.save(tmp_path / "s.npz")
    again = js.load(tmp_path / "s.npz").posterior(js.Observed([0.5, 0.7], noise=0.04))
    np.testing.assert_allclose(again.sample(50, seed=3), posterior.sample(50, seed=3))
    assert (posterior.sample(50, seed=4) != posterior.sample(50, seed=3)).any()
    assert posterior.sample(10_000).shape == (10_000, 2)


def test_it_prints_and_plots(posterior):
    assert [line.split()[0] for line in str(posterior).splitlines()[1:]] == ["input", "a", "b"]
    assert [ax.get_xlabel() for ax in posterior.plot().axes] == ["", "a", "b"]
    assert len(posterior.plot(axes=["b"]).axes) == 1
    pyplot.close("all")


def test_bad_arguments_are_refused(surrogate, posterior):
    for call, message in [
        (surrogate.posterior, "needs measurements"),
        (lambda: surrogate.posterior({"flow": 1}), "jumpset.Observed"),
        (lambda: surrogate.posterior(js.Observed({"flux": 1}, 1)), "'flux' was measured"),
        (lambda: posterior.sample(0), "count must be"),
        (lambda: posterior.interval(95), "between 0 and 1"),
        (lambda: posterior.plot(axes=["c"]), "must name some of the inputs"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()


def test_draws_go_back_in_as_a_sample(posterior, problem):
    draws = posterior.sample(1000)
    inputs = js.Sample(dict(zip(posterior.inputs, draws.T, strict=True)))
    s = js.solve(js.FunctionProblem(lambda x: x.sum(axis=1), inputs), budget=15)
    assert s.mean() == pytest.approx(draws.sum(axis=1).mean())


def test_a_value_inside_the_jump_is_named(surrogate):
    with pytest.warns(js.AccuracyWarning, match="no input explains the measurements: 'flow' is 1 "):
        surrogate.posterior(js.Observed({"flow": 1.0}, noise=0.01))


def test_noise_that_is_stated_too_small_is_named():
    s = fitted(lambda x: x[:, :1] * np.arange(1, 6), {"a": stats.uniform()}, 16)
    values = 0.5 * np.arange(1, 6) + [0.003, 0.05, -0.002, 0.001, 0]
    with pytest.warns(js.AccuracyWarning, match=r"measurements: 'y1' is 1.05 .* stated too small"):
        s.posterior(js.Observed(values, noise=1e-3))


def test_correlated_normal_inputs_give_the_conjugate_posterior():
    correlation, slopes = np.array([[1, 0.7], [0.7, 1]]), np.array([1.0, 0])
    inputs = js.Correlated({"a": stats.norm(10, 2), "b": stats.norm(0, 1)}, correlation)
    p = fitted(lambda x: x @ slopes, inputs).posterior(js.Observed(14, noise=0.5))
    covariance = correlation * np.outer([2, 1], [2, 1])
    gain = covariance @ slopes / (4 + 0.25)
    np.testing.assert_allclose(p.mean(), [10, 0] + gain * 4, atol=0.04)
    expected = covariance - np.outer(gain, covariance @ slopes)
    np.testing.assert_allclose(np.cov(p.sample(8000).T), expected, atol=0.03)


def test_levels_labels_and_fixed_inputs():
    inputs = {"a": stats.norm(), "g": 9.81, "kind": js.Categorical(["x", "$y", "z"])}
    p = fitted(lambda x: x[:, 0] + x[:, 2], inputs).posterior(js.Observed(1.8, noise=0.1))
    shares = stats.norm.pdf(1.8 - np.arange(3), scale=np.hypot(1, 0.1))
    found = np.bincount(p.sample(8000)[:, 2].astype(int)) / 8000
    np.testing.assert_allclose(found, shares / shares.sum(), atol=0.025)
    assert (p.mean()[1], p.std()[1], p.interval()[1][2]) == (9.81, 0, 2)
    assert "z (" in str(p)
    assert [each.get_text() for each in p.plot().axes[-1].get_xticklabels()] == ["x", "$y", "z"]
    pyplot.close("all")


def test_a_table_as_the_prior_is_weighed_row_by_row(weighed):
    rows = np.random.default_rng(0).dirichlet([1, 2, 3], 3000)
    s = fitted(lambda x: x[:, 0] - x[:, 1], js.Sample(dict(zip("abc", rows.T, strict=True))))
    draws = s.posterior(js.Observed(0.1, noise=0.05)).sample(8000)
    np.testing.assert_allclose(draws.sum(axis=1), 1)
    assert distance(draws, weighed(rows, rows[:, :1] - rows[:, 1:2], 0.1, 0.05)) < 0.04
    with pytest.warns(js.AccuracyWarning, match=r"only about \d of the sample's 3,000 rows"):
        s.posterior(js.Observed(0.1, noise=2e-4))


@pytest.mark.filterwarnings(ROUGH)
def test_the_posterior_avoids_inputs_at_which_the_model_fails():
    def model(x):
        return np.where(x[:, 1] > 0.6, np.nan, x[:, 0])

    s = fitted(model, {"a": stats.uniform(), "b": stats.uniform()}, on_failure="region")
    assert s.posterior(js.Observed(0.5, 0.01)).mean() == pytest.approx([0.5, 0.3], abs=0.03)


@pytest.mark.filterwarnings(ROUGH)
def test_a_poor_surrogate_gives_a_wide_posterior_and_says_so():
    def model(x):
        return x + 0.05 * np.sin(70 * x[:, ::-1])

    s, truth = fitted(model, {"a": stats.uniform(), "b": stats.uniform()}, 16), np.array([0.4, 0.7])
    with pytest.warns(js.AccuracyWarning, match="too rough for these measurements"):
        low, high = s.posterior(js.Observed(model(truth[None]), noise=1e-4)).interval()
    assert (low < truth).all()
    assert (truth < high).all()
    assert (high - low).max() < 0.4


@pytest.mark.filterwarnings(ROUGH)
def test_the_posterior_reaches_as_far_as_a_border_may_lie():
    x = np.r_[0:0.4:12j, 0.6:1:12j]
    s = js.fit(x, x + 3 * (x > 0.5), {"a": stats.uniform()})
    for measured, truth in ((0.54, 0.54), (3.46, 0.46)):
        with pytest.warns(js.AccuracyWarning, match="does not know just where 'y' jumps"):
            p = s.posterior(js.Observed(measured, noise=0.002))
        assert p.mean()[0] == pytest.approx(truth, abs=0.002)


@pytest.mark.filterwarnings(ROUGH)
@pytest.mark.slow
def test_a_file_without_error_bars_serves(tmp_path):
    inputs = dict.fromkeys("ab", stats.uniform())
    problem = js.FunctionProblem(lambda x: x + (x[:, :1] > 0.6), inputs)
    js.solve(problem, budget=60, regressor=js.OLS()).save(tmp_path / "s.npz")
    s = js.load(tmp_path / "s.npz")
    assert s._result.fits[0].uncertainty is None
    measured = s.predict([0.3, 0.4])
    noise = 0.05 * np.nanstd(s.runs.y, axis=0)
    draws = s.posterior(js.Observed(measured, noise)).sample(500)
    assert np.nanmedian(np.abs(s.predict(draws) - measured) / noise) < 3
