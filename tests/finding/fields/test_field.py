import meshio
import numpy as np
import pytest

from jumpset.describing.fields.field import MAX_VALUES, Field, layout_for, require_room

CORNERS = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1.0]])
CELLS = [("line", [[0, 1]]), ("quad", [[0, 1, 4, 3]]), ("triangle", [[1, 2, 5], [1, 5, 4]])]


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([0, 1, 2, 1], {}, "points 1 and 3 of the field are the same"),
        ([[0, 1], [2, 2], [-0.0, 1]], {}, "points 0 and 2"),
        ([0, np.nan, 1], {}, "point 1 of the field is not finite"),
        (np.ma.masked_equal([0, 1, 2], 2), {}, "point 2 of the field is not finite"),
        (np.eye(5), {}, r"not shape \(5, 5\): give a row for each point"),
        (3.0, {}, r"not shape \(\)"),
        ([1.0], {}, "at least 2 points"),
        (range(10**12), {}, "above the limit of 2,000,000"),
        (range(MAX_VALUES), {"names": ["a", "b"]}, "4,000,000 values"),
        ([0, 1], {"names": ["a", "a"]}, "distinct, non-empty"),
        ([0, 1], {"names": 2}, "distinct, non-empty"),
        ([0, 1], {"on": "cells"}, "needs a meshio.Mesh"),
        ([0, 1], {"on": "faces"}, "'nodes' or 'cells'"),
        (meshio.Mesh(CORNERS, [("line", [[0, 6]])]), {}, "nodes that it does not have"),
    ],
)
def test_bad_descriptions_are_refused_with_their_cause(points, options, message):
    with pytest.raises(ValueError, match=message):
        Field(points, **options)


@pytest.mark.parametrize("points", ["mesh.vtu", [1j, 2], [[0, 1], [2]]])
def test_points_must_be_real_numbers(points):
    with pytest.raises(TypeError, match="must be real numbers"):
        Field(points)


@pytest.mark.parametrize(
    ("names", "shape", "hint"),
    [
        (["a", "b"], (2, 6), "names on the last axis"),
        (None, (3, 2), "flatten the grid"),
        (None, (6, 4), "give Field 4 names"),
        (None, (5,), r"shape \(n, 6\) for n runs, but one run has shape \(5,\)"),
    ],
)
def test_a_wrong_shape_gets_a_hint(names, shape, hint):
    with pytest.raises(ValueError, match=hint):
        layout_for(Field(CORNERS, names), shape)


def test_the_number_of_values_tells_nodes_from_cells():
    field = Field(meshio.Mesh(CORNERS, CELLS))
    assert layout_for(field, (6,)).corners is None
    assert layout_for(field, (3,)).points[0].tolist() == [0.5, 0.5]
    assert layout_for(field, (4,)).points[0].tolist() == [0.5, 0]
    with pytest.raises(ValueError, match=r"\(n, 3\) or \(n, 4\)"):
        layout_for(Field(meshio.Mesh(CORNERS, CELLS), on="cells"), (6,))


def test_repeated_nodes_matter_only_if_the_values_lie_on_them():
    field = Field(meshio.Mesh(np.vstack([CORNERS, CORNERS[0]]), CELLS))
    assert len(layout_for(field, (3,)).points) == 3
    with pytest.raises(ValueError, match="points 0 and 6"):
        layout_for(field, (7,))


def test_a_plane_or_a_line_in_space_has_its_own_dimension():
    tilted = CORNERS @ [[1, 0, 1], [0, 2, 1]]
    assert layout_for(Field(tilted), (6,)).places.shape == (6, 2)
    assert layout_for(Field(tilted[:3]), (3,)).places.shape == (3, 1)


def test_too_many_runs_are_refused_before_any():
    field = Field(np.arange(10**5))
    require_room(field, 500)
    with pytest.raises(ValueError, match="take at most 500 runs"):
        require_room(field, 501)
