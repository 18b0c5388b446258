"""Each page is made once, since that takes seconds."""

import warnings

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points

HOSTILE = "</script><script>alert(1)</script>", "$\\x$ & \"q' 🌊", "p\ufffe\x01"


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def page_of(tmp_path_factory):
    """The report of a surrogate that has been saved and loaded, and so has no model."""

    def make(s):
        folder = tmp_path_factory.mktemp("report")
        s.save(folder / "s.npz")
        with warnings.catch_warnings(action="error"):
            js.load(folder / "s.npz").report(folder / "report.html")
        return folder / "report.html"

    return make


@pytest.fixture(scope="session")
def scalar_page(page_of):
    """A jump, a label, failures and a warning, with names that would like to be markup."""

    def model(x):
        return np.where(x[:, 0] > 0.8, np.nan, x[:, 0] + 3 * (x[:, 1] == 1) * (x[:, 0] > 0.4))

    inputs = {HOSTILE[0]: stats.uniform(), HOSTILE[1]: js.Categorical(["<i>", "</svg>", "_"])}
    problem = js.FunctionProblem(model, inputs, outputs=[HOSTILE[2]])
    with pytest.warns(js.AccuracyWarning):
        return page_of(js.solve(problem, budget=80, tol=1e-12, seed=3, on_failure="region"))


@pytest.fixture(scope="session")
def front_page(page_of):
    """A front at x = `speed` in a plane with a hole. The other input only lifts the field."""
    grid = np.indices((24, 16)).reshape(2, -1).T / [23, 15]
    points = grid[np.hypot(*(grid - [0.9, 0.5]).T) > 0.08]
    x = (sobol_points(2, 4) + 1) / 2 * [0.4, 1] + [0.3, 0]
    y = np.tanh((x[:, :1] - points[:, 0]) / 0.1) + 0.2 * x[:, 1:]
    inputs = {"speed": stats.uniform(0.3, 0.4), HOSTILE[0]: stats.uniform()}
    with warnings.catch_warnings(action="ignore", category=js.AccuracyWarning):
        return page_of(js.fit(x, y, inputs, outputs=js.Field(points)))


@pytest.fixture(scope="session")
def series_page(page_of):
    """Series with a label, that end at a time of their own."""
    times, ends = np.linspace(0, 1, 40), np.linspace(0.4, 0.9, 16)
    kinds = np.arange(16) % 2
    y = np.where(times < ends[:, None], (1 + kinds[:, None]) * times, np.nan)
    inputs = {"end": stats.uniform(0.4, 0.5), "kind": js.Categorical([HOSTILE[0], HOSTILE[1]])}
    with warnings.catch_warnings(action="ignore", category=js.AccuracyWarning):
        s = js.fit(np.column_stack([ends, kinds]), y, inputs, outputs=js.Field(times, gaps=True))
    return page_of(s)
