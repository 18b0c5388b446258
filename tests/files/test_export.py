import subprocess
import sys

import meshio
import numpy as np
import pytest
from scipy import stats
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter

from jumpset.describing.inputs.correlated import Correlated
from jumpset.describing.inputs.discrete import Categorical
from jumpset.meshing.mesh import signed_volumes
from jumpset.showing.files.export import export

UNIT = stats.uniform()
AWKWARD = 'P(y<0) & "a"'
STEP = (lambda x: x[0] > 0.3, lambda x: x[0], lambda x: 5 + x[-1])


def box(dim):
    return dict.fromkeys("abcde"[:dim], UNIT)


def probability(read, region, field="region"):
    return read.cell_data["probability"][read.cell_data[field] == region].sum()


@pytest.fixture
def exported(tmp_path, read_vtu):
    def exported(result, **options):
        export(result, tmp_path / "a.vtu", **options)
        return read_vtu(tmp_path / "a.vtu")

    return exported


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_vtk_interpolates_the_right_side_next_to_the_jump(exact_result, exported, dim):
    read = exported(exact_result(box(dim), {"y": STEP}), resolution=7)
    x = np.pad(np.random.default_rng(0).uniform(size=(200, dim)), ((0, 0), (0, 3 - dim)))
    x[:, 0] = 0.3 + 1e-3 * np.resize([-1, 1], len(x))
    probe = vtkProbeFilter(compute_tolerance=False, tolerance=1e-9)
    probe.SetInputData(vtkPolyData(points=vtkPoints(data=numpy_to_vtk(x))))
    probe.SetSourceData(read.grid)
    probe.Update()
    seen = vtk_to_numpy(probe.GetOutput().GetPointData().GetArray("y"))
    np.testing.assert_allclose(seen, np.where(x[:, 0] > 0.3, 5 + x[:, dim - 1], x[:, 0]), atol=1e-5)
    assert probability(read, 1) == pytest.approx(0.7, abs=1e-7)
    assert read.axes == list(box(dim))


@pytest.mark.parametrize("dim", [2, 3])
def test_no_cell_mixes_values_at_curved_jumps_and_junctions(exact_result, exported, dim):
    def label(x):
        return np.where(((x - 0.5) ** 2).sum(axis=0) < 0.1, 2, x[0] > x[1] ** 2)

    pieces = [lambda x, i=i: 10 * i + np.sin(x[0]) for i in range(3)]
    read = exported(exact_result(box(dim), {"y": (label, *pieces)}), resolution=10)
    expected = 10 * read.cell_data["region"][:, None] + np.sin(read.points[read.cells, 0])
    errors = np.abs(read.point_data["y"][read.cells] - expected)
    # Where three regions meet, a vertex may take its value from further inside its cell.
    assert errors.max() < 0.1 and np.quantile(errors, 0.98) < 1e-4


def test_unbounded_inputs_of_wildly_different_scales(exact_result, exported):
    inputs = {
        "pressure": stats.norm(5e17, 1e16),
        "fixed": 3.0,
        "k": stats.lognorm(1, scale=1e-13),
        "q": stats.expon(scale=1e-9),
    }
    output = (lambda x: x[2] > 2e-13, lambda x: x[0] / 1e17, lambda x: x[3] * 1e9)
    read = exported(exact_result(inputs, {"y": output}), resolution=10)
    assert read.axes == ["pressure", "k", "q"]
    for name, column in zip(read.axes, read.points.T, strict=True):
        assert np.array_equal(read.point_data[name], column)
        assert column.max() == pytest.approx(inputs[name].ppf(0.999), rel=1e-9, abs=0)
    unit = read.point_data["unit_box"]
    assert signed_volumes(unit, read.cells).min() > 0
    assert signed_volumes(unit, read.cells).sum() == pytest.approx(1)
    assert read.cell_data["probability"].sum() == pytest.approx(1)
    assert probability(read, 1) == pytest.approx(inputs["k"].sf(2e-13), abs=1e-6)


def test_the_window_widens_for_a_region_found_in_a_tail(exact_result, exported):
    result = exact_result({"x": stats.norm()}, {"y": (lambda x: x[0] > 3.5, *STEP[1:])})
    result.points[0] = 2 * stats.norm.cdf(4) - 1
    assert probability(exported(result), 1) == pytest.approx(stats.norm.sf(3.5), rel=1e-5)


def test_slices(exact_result, exported):
    output = (lambda x: x[3] > x[4], lambda x: x[1], lambda x: 5 + x[1] + x[0] / 100)
    result = exact_result(box(5), {"y": output})
    assert exported(result, resolution=4).axes == ["b", "d", "e"]
    assert exported(result, at={"e": 0.1}, resolution=4).axes == ["a", "b", "d"]
    read = exported(result, axes=["d", "a"], at={"e": 0.2})
    assert read.axes == ["d", "a"]
    assert probability(read, 0) == pytest.approx(0.2)
    assert read.point_data["y"].max() == pytest.approx(5.51)


def test_each_output_keeps_its_own_jump(exact_result, exported):
    outputs = {AWKWARD: STEP, "b": (lambda x: x[1] > 0.6, lambda x: 0, lambda x: 1)}
    result = exact_result(box(2), outputs)
    read = exported(result)
    assert probability(read, 1, f"region of {AWKWARD}") == pytest.approx(0.7, abs=1e-4)
    assert probability(read, 1, "region of b") == pytest.approx(0.4, abs=1e-4)
    assert (read.point_data["b"][read.cells] == read.cell_data["region of b"][:, None]).all()
    assert np.ptp(read.point_data[AWKWARD][read.cells], axis=1).max() < 0.1
    assert np.array_equal(read.point_data["b_"], read.points[:, 1])
    for output in (AWKWARD, 0, -2):
        assert set(exported(result, output=output).point_data) == {AWKWARD, "a", "b", "unit_box"}


def test_failure_is_a_region_without_values(exact_result, exported):
    read = exported(exact_result(box(2), {"y": STEP}, fails=lambda x: x[0] > 0.8))
    assert probability(read, -1) == pytest.approx(0.2)
    missing = np.isnan(read.point_data["y"][read.cells])
    assert (missing == (read.cell_data["region"] == -1)[:, None]).all()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_jump_surface(exact_result, exported, dim):
    ball = (lambda x: ((x - 0.5) ** 2).sum(axis=0) < 0.16, lambda x: x[0], lambda x: x[0] + 2)
    read = exported(exact_result(box(dim), {"y": ball}), jump=True, resolution=12)
    points = read.points[:, :dim]
    np.testing.assert_allclose(np.linalg.norm(points - 0.5, axis=1), 0.4, atol=1e-6)
    np.testing.assert_allclose(read.cell_data["jump"], 2, atol=1e-3)
    assert (read.cell_data["from region"] == 0).all() and (read.cell_data["to region"] == 1).all()
    edges = points[read.cells[:, 1:]] - points[read.cells[:, :1]]
    area = np.sqrt(np.linalg.det(edges @ edges.mT)).sum() / max(dim - 1, 1)
    assert area == pytest.approx([2, 0.8 * np.pi, 0.64 * np.pi][dim - 1], rel=0.01)
    if dim == 3:
        assert len(points) - len(read.cells) / 2 == 2  # Euler's formula for a closed surface


@pytest.mark.parametrize("jump", [False, True])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_msh_holds_the_same_as_vtu(exact_result, exported, tmp_path, dim, jump):
    result = exact_result(box(dim), {"y": STEP})
    read = exported(result, jump=jump, resolution=3)
    export(result, tmp_path / "a.msh", jump=jump, resolution=3)
    msh = meshio.gmsh.read(tmp_path / "a.msh")
    assert np.array_equal(msh.points, read.points)
    assert np.array_equal(msh.cells[0].data, read.cells)
    np.testing.assert_equal(msh.point_data, read.point_data)
    for name, values in read.cell_data.items():
        assert np.array_equal(msh.cell_data[name][0], values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "z"}, r"no output 'z': give one of \['y'\]"),
        ({"output": 1}, "a number from 0 to 0"),
        ({"axes": ["a", "z"]}, "`axes` names 'z', but the uncertain inputs are"),
        ({"axes": ["a", "a"]}, "must differ"),
        ({"axes": "a", "at": {"a": 0.5}}, "none may be held"),
        ({"axes": list("abcd")}, "1 to 3 inputs, not 4"),
        ({"at": dict.fromkeys("abcd", 0.5)}, "1 to 3 inputs, not 0"),
        ({"at": {"a": 2}}, "'a' is 2.0, outside its range"),
        ({"at": {"a": "high"}}, "'a' must be a number"),
        ({"resolution": 0}, "resolution must be a whole number of at least 1"),
        ({"resolution": 10_000}, "the limit is 5,000,000"),
        ({"jump": True, "axes": "b"}, "no jump to export at {'a': 0.5"),
    ],
)
def test_bad_options_are_named(exact_result, tmp_path, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        export(exact_result(box(4), {"y": STEP}), tmp_path / "a.vtu", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_it_works_without_gmsh(tmp_path, read_vtu):
    script = """
import sys
sys.modules["gmsh"] = sys.modules["pygmsh"] = None
import jumpset as js
from scipy import stats
problem = js.FunctionProblem(lambda x: x[:, 0] + x[:, 1], dict.fromkeys("ab", stats.uniform()))
js.solve(problem, budget=40).export("a.vtu")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    read = read_vtu(tmp_path / "a.vtu")
    np.testing.assert_allclose(read.point_data["y"], read.points.sum(axis=1), atol=1e-6)


def test_probabilities_follow_the_correlation(exact_result, exported):
    inputs = Correlated(dict.fromkeys("ab", stats.norm()), {("a", "b"): 0.8})
    output = (lambda x: x[0] + x[1] > 2.5, lambda x: x[1], lambda x: 9)
    read = exported(exact_result(inputs, {"y": output}))
    assert probability(read, 1) == pytest.approx(stats.norm.sf(2.5 / 3.6**0.5), abs=1e-3)
    assert 0 < probability(read, -1) < 1e-4
    lower = read.point_data["y"] < 9
    misses = np.abs(read.point_data["y"] - read.points[:, 1])[lower]
    assert np.sum(misses > 1e-3) < 10  # junctions are rounded off


def test_each_level_is_a_band_of_its_own(exact_result, exported):
    inputs = {"k": stats.norm(), "soil": Categorical({"clay": 0.1, "silt": 0.2, "sand": 0.7})}
    read = exported(exact_result(inputs, {"y": (lambda x: 0, lambda x: 10 * x[1])}), resolution=16)
    soil = read.point_data["soil"]
    assert np.array_equal(read.point_data["y"], 10 * soil) and not np.ptp(soil[read.cells], 1).any()
    shares = np.bincount(soil[read.cells[:, 0]].astype(int), read.cell_data["probability"])
    np.testing.assert_allclose(shares, [0.1, 0.2, 0.7], atol=1e-6)


def test_a_jump_that_ends_leaves_its_seam_out(exact_result, exported):
    def along(upper):
        result = exact_result(box(2), {"y": (lambda x: x[1] > 0.5, lambda x: x[0], upper)})
        return exported(result, jump=True).points[:, 0]

    ending = along(lambda x: x[0] + np.maximum(x[0] - 0.5, 0) ** 2)
    assert 0.4 < ending.min() < 0.6 and ending.max() == pytest.approx(1)
    assert np.ptp(along(lambda x: x[0] + 3 * (x[1] - 0.5))) == pytest.approx(1)
