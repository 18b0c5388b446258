import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

import jumpset as js
from jumpset.core.blas import one_thread
from jumpset.describing.inputs.space import Inputs


def total(x):
    return x[:, 0] + x[:, 1]


def fragile(x):
    if (x[:, 0] > 0.8).any():
        raise ArithmeticError("diverged")
    return total(x)


def test_each_point_runs_once_and_within_the_budget(square):
    seen = []
    problem = js.FunctionProblem(lambda x: seen.append(len(x)) or total(x), square)
    model = js.CountedModel(problem, Inputs(square), 3)
    assert model(np.array([[0.0, 1], [-0.0, 1], [1, 1]])).tolist() == [[1.5], [1.5], [2]]
    model(np.array([[1.0, 1]]))
    assert (seen, model.n_runs, model.remaining) == ([2], 2, 1)
    with pytest.raises(ValueError, match="asked for 2 runs with 1 left"):
        model(np.array([[0.1, 0], [0.2, 0]]))
    with pytest.raises(ValueError, match=r"within \[-1, 1\]"):
        model(np.array([[np.nan, 0]]))


def test_a_model_may_overwrite_its_argument_and_reuse_its_buffer(study):
    buffer = np.empty(1)

    def untidy(x):
        x[:, 0] += x[:, 1]
        buffer[:] = x[:, 0]
        return buffer

    runs = study(untidy, retries=1).runs
    np.testing.assert_array_equal(runs.y, total(runs.x))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda x: x[0] + x[1], r"shape \(2,\), but must have shape \(8,\).*x\[:, j\]"),
        (lambda x: [x[:, 0], x[:, 1]], r"shape \(2, 8\).*column_stack"),
        (lambda x: x.sum(), r"shape \(\)"),
        (lambda x: x[:, :, None], r"shape \(8, 2, 1\)"),
        (lambda x: None, "must be real numbers"),
        (lambda x: x[:, 0] * 1j, "must be real numbers"),
        (lambda x: {"y": x}, "must be real numbers"),
    ],
)
def test_a_wrong_output_says_what_to_return(study, model, message):
    with pytest.raises(ValueError, match=message):
        study(model)


def test_the_outputs_keep_their_shape_and_match_their_names(study, square):
    widths = iter([1, 2])
    with pytest.raises(ValueError, match=r"changed shape from \(1,\) to \(2,\)"):
        study(lambda x: x[:, : next(widths)])
    with pytest.raises(ValueError, match="there are 2 outputs, but `outputs` names"):
        study(js.FunctionProblem(lambda x: x, square, outputs=["lift"]))
    with pytest.raises(ValueError, match="distinct"):
        study(js.FunctionProblem(lambda x: x, square, outputs=["lift", "lift"]))
    assert study(js.FunctionProblem(total, square, outputs="lift")).outputs == ("lift",)
    assert study(lambda x: x[:, :1]).mean().shape == (1,)


@pytest.mark.parametrize("workers", [0, 3])
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (fragile, "ArithmeticError: diverged"),
        (lambda x: np.where(x[:, 0] > 0.8, np.nan, total(x)), "it returned nan"),
        (lambda x: np.ma.array(total(x), mask=x[:, 0] > 0.8), "it returned nan"),
    ],
)
def test_a_failure_names_its_point_and_keeps_the_other_runs(study, model, message, workers):
    with ThreadPoolExecutor(3) as pool, pytest.raises(js.RunFailed, match=message) as caught:
        study(model, executor=pool if workers else None)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert failure.point["a"] > 0.8
    assert f"a={failure.point['a']!r}" in str(failure)
    assert len(failure.y) >= 2
    np.testing.assert_array_equal(failure.y, total(failure.x))


@pytest.mark.parametrize("workers", [0, 3])
def test_retries_get_past_a_flaky_model_without_changing_the_result(study, workers):
    tried = []

    def flaky(x):
        tried.append(x.tobytes())
        if tried.count(x.tobytes()) <= 2:
            raise SystemExit("no licence")
        return total(x)

    with ThreadPoolExecutor(3) as pool:
        executor = pool if workers else None
        np.testing.assert_array_equal(
            study(flaky, retries=2, executor=executor).runs.x, study(total).runs.x
        )
        assert len(tried) == 3 * 24
        tried.clear()
        with pytest.raises(js.RunFailed, match="no licence"):
            study(flaky, retries=1, executor=executor)


def test_failures_kept_as_a_region_are_rows_of_nan(study):
    x, y = study(fragile, on_failure="region").runs
    np.testing.assert_array_equal(y, np.where(x[:, 0] > 0.8, np.nan, total(x)))
    with pytest.raises(js.RunFailed, match="all of the first 8 runs"):
        study(lambda x: 1 / 0, on_failure="region")


def test_progress_counts_the_runs_on_standard_error(study, capsys):
    study(total, progress=True)
    printed = capsys.readouterr()
    assert "24/24" in printed.err
    assert printed.out == ""


@pytest.fixture
def blas_threads():
    """Gives BLAS two threads, from a thread that then ends and so lets others limit it."""
    libraries = ThreadpoolController().select(prefix="libscipy_openblas")
    with ThreadPoolExecutor(1) as brief:
        limiter = brief.submit(libraries.limit, limits=2).result()
    yield lambda: max(each["num_threads"] for each in libraries.info())
    with ThreadPoolExecutor(1) as brief:
        brief.submit(limiter.restore_original_limits)


def test_the_toolkit_has_one_blas_thread_and_the_model_has_all(study, blas_threads):
    seen = {}

    class Watched(js.Regressor):
        def solve(self, design, values):
            seen["toolkit"] = blas_threads()
            return js.OLS().solve(design, values)

    study(lambda x: seen.update(model=blas_threads()) or total(x), regressor=Watched())
    assert (seen, blas_threads()) == ({"toolkit": 1, "model": 2}, 2)


def test_the_blas_limit_outlasts_the_thread_that_set_it(blas_threads):
    first, second = one_thread(), one_thread()
    with ThreadPoolExecutor(1) as other:
        other.submit(first.__enter__).result()
        with second:
            other.submit(first.__exit__, None, None, None).result()
            assert blas_threads() == 1
        assert blas_threads() == 2
