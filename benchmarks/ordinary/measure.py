"""One model's studies, and the baselines on as many runs."""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

import jumpset as js
from benchmarks.ordinary.model import Model
from benchmarks.simulators.peers import Predictor, gaussian_process, two_sided
from jumpset.core.arrays import Floats, sobol_points

CACHE = Path(__file__).parents[1] / "out" / "ordinary"
LOG2_POINTS = 13  # so one point on the wrong side of a jump adds about 1e-4


@dataclass(frozen=True)
class Study:
    """`claimed` is the surrogate's `error`. `width` is half the mean's interval over its miss."""

    error: float
    claimed: float
    covered: bool
    width: float
    ms_a_run: float


@dataclass(frozen=True)
class Row:
    title: str
    kind: str
    dim: int
    budget: int
    process: float
    best_baseline: float
    studies: list[Study]


def rows(make: Callable[[], Model], budgets: Sequence[int], seeds: int) -> list[Row]:
    warnings.simplefilter("ignore", js.AccuracyWarning)
    model, name, found = make(), make.__name__, []
    points = sobol_points(len(model.inputs), LOG2_POINTS, 20260)
    x, exact = reference(name, model)
    for budget in budgets:
        errors = _cached(f"{name}-{budget}", lambda n=budget: _baselines(model, n, points, exact))
        studies = [_study(model, budget, seed, x, exact) for seed in range(seeds)]
        found.append(
            Row(model.title, model.kind, x.shape[1], budget, errors[0], errors.min(), studies)
        )
    return found


def reference(name: str, model: Model) -> tuple[Floats, Floats]:
    """Unseen inputs, and the model's values there, which are kept on disk."""
    x = physical(model, sobol_points(len(model.inputs), LOG2_POINTS, 20260))
    return x, _cached(name, lambda: model(x))


def physical(model: Model, points: Floats) -> Floats:
    pairs = zip(model.inputs.values(), (points.T + 1) / 2, strict=True)
    return np.column_stack([distribution.ppf(shares) for distribution, shares in pairs])


def _study(model: Model, budget: int, seed: int, x: Floats, exact: Floats) -> Study:
    in_model = []

    def timed(x: Floats) -> Floats:
        start = time.process_time()
        values = model(x)
        in_model.append(time.process_time() - start)
        return values

    start = time.process_time()
    found = js.solve(js.FunctionProblem(timed, model.inputs), budget=budget, seed=seed)
    pace = 1e3 * (time.process_time() - start - sum(in_model)) / budget
    predicted, mean, (low, high) = found.predict(x), found.mean(), found.interval("mean")
    # The surrogate is a control variate: its misses average far better than the values do.
    miss = np.mean(exact - predicted)
    covered, width = bool(low <= mean + miss <= high), (high - low) / 2 / abs(miss)
    return Study(error_of(predicted, exact), found.error, covered, width, pace)


def _baselines(model: Model, budget: int, points: Floats, exact: Floats) -> Floats:
    """They see each input standardised, which suits them better than the cube."""
    runs = physical(model, sobol_points(len(model.inputs), budget.bit_length())[:budget])
    x, values = physical(model, points), model(runs)
    runs, x = ((each - x.mean(axis=0)) / (2 * x.std(axis=0)) for each in (runs, x))
    peers = gaussian_process, two_sided, _trees
    return np.array([error_of(peer(runs, values)(x), exact) for peer in peers])


def _trees(x: Floats, y: Floats) -> Predictor:
    return ExtraTreesRegressor(random_state=0).fit(x, y).predict


def error_of(predicted: Floats, exact: Floats) -> float:
    return float(np.abs(predicted - exact).sum() / np.abs(exact).sum())


def _cached(name: str, compute: Callable[[], Floats]) -> Floats:
    if not (path := CACHE / f"{name}.npy").exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(path, compute())
    return np.load(path)
