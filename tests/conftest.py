import os
import shutil
import signal
from dataclasses import dataclass
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.core.arrays import sobol_points
from jumpset.describing.inputs.space import Inputs
from jumpset.fitting.approximations.fit import Fit
from jumpset.fitting.approximations.piecewise import Piecewise
from jumpset.fitting.partitions.base import Partition, Whole
from jumpset.fitting.result import Result
from jumpset.meshing.gmsh_session import require_gmsh


def pytest_configure():
    """A background job ignores Ctrl-C, and so would every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """A test that wants gmsh's system libraries is skipped without them, but never in CI."""
    report = yield
    reason = str(call.excinfo.value) if call.excinfo else ""
    if report.failed and reason.startswith("gmsh cannot load") and not os.environ.get("CI"):
        report.outcome, report.longrepr = "skipped", (__file__, 0, reason)
    return report


@pytest.fixture
def require():
    """Skips a test that needs a program which is not installed, but never in CI."""

    def program(name):
        if not shutil.which(name):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

    return program


@pytest.fixture
def gmsh():
    require_gmsh()
    yield import_module("gmsh")
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)  # which a test's own gmsh.initialize undoes


@dataclass(frozen=True)
class Labelled(Partition):
    """The partition that a function of the cube labels."""

    label: object
    count: int = 2

    @property
    def n_regions(self):
        return self.count

    def __call__(self, points):
        return np.asarray(self.label(points), dtype=np.int64)


@pytest.fixture
def labelled():
    return Labelled


def _read_vtu(path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    def arrays(data):
        return {
            data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
            for i in range(data.GetNumberOfArrays())
        }

    reader = vtkXMLUnstructuredGridReader(file_name=str(path))
    reader.Update()
    grid = reader.GetOutput()
    assert reader.GetErrorCode() == 0 and grid.GetNumberOfCells() > 0
    points = grid.GetPoints().GetData()
    connectivity = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    return SimpleNamespace(
        grid=grid,
        points=vtk_to_numpy(points),
        cells=connectivity.reshape(grid.GetNumberOfCells(), -1),
        point_data=arrays(grid.GetPointData()),
        cell_data=arrays(grid.GetCellData()),
        axes=list(filter(None, map(points.GetComponentName, range(3)))),
    )


@pytest.fixture
def read_vtu():
    """Opens a file with VTK's own reader, which is ParaView's."""
    return _read_vtu


def _exact_result(distributions, outputs, fails=None):
    inputs = Inputs(distributions)

    def physical(points):
        if inputs.chart.warped.any() or inputs.dim < len(inputs.names):
            return inputs.to_physical(points)
        low, high = inputs.limits.T  # the same, but far quicker than scipy
        return low + (points + 1) * ((high - low) / 2)

    def on_cube(f):
        return lambda points: f(physical(points).T) + np.zeros(len(points))

    fits = []
    for label, *pieces in outputs.values():
        partition = Labelled(on_cube(label), len(pieces))
        exact = Piecewise(partition, tuple(map(on_cube, pieces)), np.arange(len(pieces)))
        fits.append(Fit(exact, 0.0))
    points = sobol_points(inputs.dim, 7)
    values = np.column_stack([fit.approximation(points) for fit in fits])
    failure = fails and Labelled(on_cube(fails))
    if failure:
        values[failure(points) == 1] = np.nan
    history = np.array([[32, 1e-1], [64, 1e-2], [128, 1e-4]])
    scalar = len(fits) == 1
    return Result(
        inputs, tuple(outputs), scalar, tuple(fits), points, values, "budget", history, failure
    )


@pytest.fixture
def exact_result():
    """Makes the Result of a perfect study, to test what comes after the fit.

    Each output is (label, piece, piece, ...). All are functions of physical inputs x[0], x[1], ...
    """
    return _exact_result


@dataclass(frozen=True)
class Batches(js.AdaptiveSampler):
    """Cheap, but like a real sampler in that each batch depends on every value before it."""

    def stages(self, model, rng):
        if len(stored := model.stored()[: model.remaining]):
            model(stored)
        while model.remaining:
            shift = np.nansum(model.values)
            model(2 * ((rng.random((min(8, model.remaining), model.dim)) + shift) % 1) - 1)
            yield js.Stage([Whole()] * model.values.shape[1], failure=self.failure(model))
        if len(stored):
            yield js.Stage([Whole()] * model.values.shape[1])

    def failure(self, model):
        return Whole() if np.isnan(model.values).any() else None

    def default_basis(self):
        return js.ChaosBasis(order=2)

    def default_regressor(self):
        return js.OLS()


@pytest.fixture
def square():
    return {"a": stats.uniform(0, 1), "b": stats.uniform(0, 1)}


@pytest.fixture
def study(square):
    """Solves a problem, or a function on the unit square, with the cheap sampler."""

    def solve(problem, budget=24, **options):
        if not isinstance(problem, js.Problem):
            problem = js.FunctionProblem(problem, square)
        return js.solve(problem, budget=budget, sampler=Batches(), **options)

    return solve
