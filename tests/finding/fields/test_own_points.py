"""Fields whose points come from the results, and runs with points of their own."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import jumpset as js
from jumpset.describing.fields.snapshot import Snapshot
from jumpset.describing.models.outputs import Outputs

INPUTS = {"a": stats.uniform(1, 1)}
X = np.linspace(1.02, 1.98, 8)[:, None]


def plate(a, cells=4, shuffle=None):
    """The unit square in quads, with p = a (x + 2 y) and U = (a, x, 0) at their centres."""
    axis = np.linspace(0, 1, cells + 1)
    nodes = np.stack(np.meshgrid(axis, axis, indexing="ij"), -1).reshape(-1, 2)
    first = np.arange(len(nodes)).reshape(cells + 1, -1)[:-1, :-1].ravel()
    first = first if shuffle is None else np.random.default_rng(shuffle).permutation(first)
    quads = first[:, None] + [0, cells + 1, cells + 2, 1]
    x, y = nodes[quads].mean(axis=1).T
    data = {
        "p": [a * (x + 2 * y)],
        "U": [np.column_stack([a + 0 * x, x, 1e-30 * np.sin(1e3 * a * x)])],
    }
    return meshio.Mesh(nodes, [("quad", quads)], {"p": np.zeros(len(nodes))}, data)


def plates(x):
    return [plate(a, shuffle=int(1000 * a)) for (a,) in x]


def check_plate(found, points):
    x, y = points.T
    assert found.error.max() < 1e-3
    assert found.outputs == ("p", "U_x", "U_y", "U_z")
    expected = np.column_stack([1.5 * (x + 2 * y), 1.5 + 0 * x, x, 0 * x])
    np.testing.assert_allclose(found.mean(), expected, atol=1e-3)


def read(field, *runs):
    return Outputs(field).read(list(runs), len(runs), "y")


@pytest.mark.parametrize(
    "pool", ["none", "threads", pytest.param("processes", marks=pytest.mark.slow)]
)
def test_the_first_result_gives_the_mesh(pool, tmp_path):
    field = js.Field(names=["p", "U"])
    spawn = multiprocessing.get_context("spawn")
    workers = ProcessPoolExecutor(1, spawn) if pool == "processes" else ThreadPoolExecutor(2)
    with workers:
        problem = js.FunctionProblem(plates, INPUTS, outputs=field)
        found = js.solve(problem, budget=10, executor=None if pool == "none" else workers)
    assert field.points.shape == (16, 2)
    found.save(tmp_path / "s.npz")
    check_plate(js.load(tmp_path / "s.npz"), field.points)
    assert np.array_equal(js.load(tmp_path / "s.npz").points, field.points)


def test_a_store_remembers_the_mesh(tmp_path):
    def study(budget):
        field = js.Field(names=["p", "U"])
        problem = js.FunctionProblem(plates, INPUTS, outputs=field)
        return js.solve(problem, budget=budget, store=tmp_path / "runs.db"), field

    points = study(10)[1].points
    for budget in (10, 12):
        found, field = study(budget)
        np.testing.assert_array_equal(field.points, points)
        check_plate(found, points)


def test_a_study_by_hand_remembers_the_mesh(tmp_path):
    def study():
        return js.Study(INPUTS, outputs=field, store=tmp_path / "runs.db")

    for _ in range(3):
        field = js.Field(names=["p", "U"])
        x = study().ask(4)
        study().tell(x, plates(x))
    field = js.Field(names=["p", "U"])
    check_plate(study().surrogate(), field.points)


def test_a_store_without_points_is_refused(tmp_path):
    store = tmp_path / "runs.db"
    js.Study(INPUTS, outputs=js.Field([0, 1], ["p"]), store=store).tell(X, X * [1, 2])
    with pytest.raises(ValueError, match="pass that Field"):
        js.Study(INPUTS, outputs=js.Field(names=["p"]), store=store)


def test_a_field_that_is_used_again_takes_the_new_mesh():
    field = js.Field(names=["p"])
    with pytest.raises(ValueError, match="has seen none"):
        field.points  # noqa: B018
    assert read(field, plate(1, 2)).shape == (1, 4, 1)
    assert read(field, plate(1, 3)).shape == (1, 9, 1)


def test_a_mesh_too_large_for_the_budget_stops_the_study_at_its_first_run(monkeypatch):
    monkeypatch.setattr("jumpset.describing.fields.field.MAX_TOTAL", 16 * 11)
    calls = []

    class Plate(js.Problem):
        inputs, outputs, vectorised = INPUTS, js.Field(names=["p"]), False

        def evaluate(self, x):
            calls.append(x)
            return plate(x[0, 0])

    with pytest.raises(ValueError, match="take at most 11 runs"):
        js.solve(Plate())
    assert len(calls) == 1


def test_nodes_may_be_asked_for_and_one_component():
    assert read(js.Field(names=["p"], on="nodes"), plate(1)).shape == (1, 25, 1)
    assert set(read(js.Field(names=["U_x"]), plate(3)).ravel()) == {3}


def test_another_mesh_is_interpolated_exactly_where_it_is_linear():
    field = js.Field(names=["p"])
    first, finer, coarser = read(field, plate(1, 6), plate(1, 11), plate(1, 3))[..., 0]
    np.testing.assert_allclose(finer, first, atol=1e-7)
    inner = (np.abs(field.points - 0.5) < 1 / 3).all(axis=1)
    np.testing.assert_allclose(coarser[inner], first[inner], atol=1e-7)
    assert np.abs(coarser - first).max() <= 3 / 12 + 1e-7  # the outer cells' own values


def test_nodes_on_the_boundary_of_a_solid_are_interpolated_too():
    def cube(count):
        x, y, z = np.reshape(np.meshgrid(*[np.linspace(0, 1, count)] * 3), (3, -1))
        return {"x": x, "y": y, "z": z, "p": x + 2 * y - z}

    np.testing.assert_allclose(*read(js.Field(names=["p"]), cube(6), cube(8)), atol=1e-7)


def test_a_hole_in_a_run_is_not_bridged():
    whole, holed = plate(1, 9), plate(1, 9)
    keep = np.abs(holed.points[holed.cells[0].data].mean(axis=1) - 0.5).max(axis=1) > 0.2
    holed = meshio.Mesh(
        holed.points, [("quad", holed.cells[0].data[keep])], {}, {"p": [np.ones(keep.sum())]}
    )
    with pytest.raises(ValueError, match="leaves out 9 of the field's 81 points"):
        read(js.Field(names=["p"]), whole, holed)
    values = read(js.Field(names=["p"], gaps=True), whole, holed)
    np.testing.assert_array_equal(np.isnan(values[1, :, 0]), ~keep)


def test_an_ode_solvers_steps_are_interpolated():
    def decay(x):
        paths = [solve_ivp(lambda t, y, a=a: -a * y, (0, 2), [1], rtol=1e-8) for (a,) in x]
        return [pd.DataFrame({"time": path.t, "c": path.y[0]}) for path in paths]

    times = np.linspace(0, 2, 30)
    found = js.solve(js.FunctionProblem(decay, INPUTS, outputs=js.Field(times)), budget=10)
    np.testing.assert_allclose(found.predict(1.3), np.exp(-1.3 * times), atol=3e-4)


def test_an_event_keeps_both_its_values():
    run = {"t": [0, 1, 1, 2], "y": [0, 1, 5, 6]}
    np.testing.assert_allclose(read(js.Field([0, 0.99, 1.01, 2]), run)[0], [0, 1, 5, 6], atol=0.1)
    assert read(js.Field(), run).shape == (1, 3)


def test_a_fill_value_is_not_blended_into_its_neighbours():
    run = {"x": [0, 1, 2, 3, 4], "y": [1, 2, 3, -9999, 5]}
    assert read(js.Field([0.5, 1.5, 2.5]), run).tolist() == [[1.5, 2.5, -9999]]


def test_a_run_that_ends_early_is_never_extrapolated():
    def series(x):
        return [{"t": np.linspace(0, a, 50), "y": np.ones(50)} for (a,) in x]

    field = js.Field(np.linspace(0, 1.5, 16))
    with pytest.raises(js.RunFailed, match=r"leaves out \d of the field's 16 points.*gaps=True"):
        js.solve(js.FunctionProblem(series, INPUTS, outputs=field), budget=10)
    with pytest.warns(UserWarning, match="less than half a step short"):
        read(field, *series([[1.49]]))
    with pytest.warns(UserWarning, match="reach beyond the first"):
        read(js.Field(), *series([[1], [2]]))


@pytest.mark.parametrize(
    ("field", "run", "words"),
    [
        (js.Field(names=["q"]), plate(1), r"has \['p'\] at its points and \['p', 'U'\]"),
        (js.Field(names=["U", "U_x"]), plate(1), "also one of its components"),
        (js.Field([0, 0.5, 1], ["p"]), plate(1), "2 coordinates"),
        (js.Field(), (np.arange(3), np.ones((2, 3))), r"needs \(3, 1\)"),
        (js.Field([0, 1, 2]), {"x": [0, 1000, 2000], "y": [1, 2, 3]}, "same units"),
        (js.Field(), Snapshot([0, 1, 2], {"y": [1, 2]}), "2 values of 'y' for 3 points"),
    ],
)
def test_a_result_that_does_not_suit_says_why(field, run, words):
    with pytest.raises(ValueError, match=words):
        read(field, run)


@pytest.mark.parametrize(
    "run",
    [
        (np.array([0, 1.5, 2]), np.array([0, 3, 4])),
        {"t": [0, 1.5, 2], "x": [5, 1, 7], "v": [0, 3, 4]},
        pd.DataFrame({"x": [2, 0, 1.5], "v": [4, 0, 3]}),
    ],
)
def test_a_run_alone_or_in_a_list_has_its_own_points(run):
    for given in (run, [run]):
        values = Outputs(js.Field([0, 1, 2], ["v"])).read(given, 1, "y")
        np.testing.assert_allclose(values.ravel(), [0, 2, 4])


def test_columns_that_are_no_coordinates_are_not_taken_for_them():
    outputs, y = Outputs(js.Field([0, 1, 2])), X * [1, 2, 3]
    np.testing.assert_array_equal(outputs.read(pd.DataFrame(y, columns=[*"xyz"]), 8, "y"), y)
    with pytest.warns(UserWarning, match=r"\['x'\] in y do not span"):
        np.testing.assert_array_equal(outputs.read({"x": 9 * y, "y": y}, 8, "y"), y)


def test_a_dict_may_hold_vectors():
    outputs = Outputs(js.Field([0, 1, 2], ["p", "U"]))
    values = outputs.read({"U": np.ones((8, 3, 2)), "p": X * [1, 2, 3]}, 8, "y")
    assert outputs.names == ("p", "U_x", "U_y")
    np.testing.assert_array_equal(values[..., 0], X * [1, 2, 3])


def test_cells_of_mixed_types_keep_their_order():
    nodes = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1.0]])
    cells = np.array([5, 9, 5]), np.array([0, 3, 7, 10]), np.array([1, 2, 5, 0, 1, 4, 3, 1, 5, 4])
    field = js.Field(names=["p"])
    values = read(field, Snapshot.of_vtk(nodes, *cells, {}, {}, {"p": [1, 2, 3]}))
    assert values.ravel().tolist() == [1, 2, 3]
    np.testing.assert_allclose(field.points[:, 0], [5 / 3, 0.5, 4 / 3])
