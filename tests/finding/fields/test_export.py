"""Exported fields, as ParaView's own library reads them."""

import itertools
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.fields.snapshot import Snapshot

pytest.importorskip("vtkmodules")
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

INPUTS = {"a": stats.uniform()}
X = np.linspace(0.02, 0.98, 8)[:, None]
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]] * 2, float)
CUBE[4:, 2] = 1
FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def fitted(field, size):
    return js.fit(X, X * np.ones(size), INPUTS, outputs=field)


def exported(found, folder, **options):
    found.export(folder / "f.vtu", **options)
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / "f.vtu"))
    reader.Update()
    return reader.GetOutput()


def through(kind, grid):
    step = kind()
    step.SetInputData(grid)
    step.Update()
    return step.GetOutput()


def volumes(grid):
    return vtk_to_numpy(through(vtkCellSizeFilter, grid).GetCellData().GetArray("Volume"))


@pytest.mark.parametrize("inner", [60, 0])
@pytest.mark.parametrize("mirror", [1, -1])
def test_points_in_a_cube_integrate_to_its_volume(inner, mirror, tmp_path):
    points = np.r_[
        [*itertools.product([0, 1], repeat=3)], np.random.default_rng(0).random((inner, 3))
    ]
    grid = exported(fitted(js.Field(points * [1, 1, mirror]), len(points)), tmp_path)
    whole = through(vtkIntegrateAttributes, grid)
    assert whole.GetCellData().GetArray("Volume").GetValue(0) == pytest.approx(1)
    assert whole.GetPointData().GetArray("mean").GetValue(0) == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize(
    ("kind", "cell", "volume"),
    [
        ("tetra", [0, 1, 3, 4], 1 / 6),
        ("pyramid", [0, 1, 2, 3, 4], 1 / 3),
        ("wedge", [0, 1, 3, 4, 5, 7], 1 / 2),
        ("hexahedron", range(8), 1),
        ("polyhedron8", FACES, 1),
    ],
)
def test_every_solid_cell_has_a_positive_volume(kind, cell, volume, mirror, tmp_path):
    mesh = meshio.Mesh(CUBE * [1, 1, mirror], [(kind, [list(cell)])])
    assert volumes(exported(fitted(js.Field(mesh), 8), tmp_path)) == pytest.approx([volume])


def test_polyhedra_among_other_cells_keep_their_order_and_vectors(tmp_path):
    nodes = np.vstack([CUBE * [1, 1, 1 + k] + [2 * k, 0, 0] for k in range(3)])
    stream = [6, *(entry for face in FACES for entry in (4, *np.add(face, 8)))]
    cells = np.array([12, 42, 12]), np.arange(4) * 8, np.arange(24), {1: stream}
    runs = [
        Snapshot.of_vtk(nodes, *cells, {}, {"U": a * np.arange(9).reshape(3, 3), "p": [a, 2, 3]})
        for (a,) in X
    ]
    js.fit(X, runs, INPUTS, outputs=js.Field(names=["p", "U"])).save(tmp_path / "s.npz")
    found = js.load(tmp_path / "s.npz")
    grid = exported(found, tmp_path, at={"a": 0.5})
    assert volumes(grid) == pytest.approx([1, 2, 3])
    assert [grid.GetCellType(cell) for cell in range(3)] == [12, 42, 12]
    velocity = vtk_to_numpy(grid.GetCellData().GetArray("U"))
    np.testing.assert_allclose(velocity, np.arange(9).reshape(3, 3) / 2, atol=1e-5)
    arrays = exported(found, tmp_path, output="U_y").GetCellData()
    assert arrays.GetArray("U_y mean").GetNumberOfComponents() == 1
    with pytest.raises(ValueError, match=r"cannot hold polyhedron cells: write a \.vtu"):
        found.export(tmp_path / "f.msh")


@pytest.mark.parametrize("kind", [26, 72], ids=["quadratic wedges", "Lagrange hexahedra"])
def test_cells_that_meshio_cannot_write_pass_through(kind, tmp_path):
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(2)
    source.Update()
    grid, cells = source.GetOutput(), source.GetOutput().GetCells()
    points = vtk_to_numpy(grid.GetPoints().GetData())
    arrays = [
        vtk_to_numpy(each) for each in (cells.GetOffsetsArray(), cells.GetConnectivityArray())
    ]
    types = np.full(grid.GetNumberOfCells(), kind)
    runs = [Snapshot.of_vtk(points, types, *arrays, {}, {"p": a * points[:, 0]}, {}) for (a,) in X]
    written = exported(js.fit(X, runs, INPUTS, outputs=js.Field()), tmp_path)
    np.testing.assert_allclose(volumes(written), volumes(grid))


@pytest.mark.parametrize("suffix", ["vtu", "msh"])
def test_a_vector_in_a_plane_is_written_as_one_in_space(suffix, tmp_path):
    y = {"U": X[..., None] * np.ones((4, 2))}
    found = js.fit(X, y, INPUTS, outputs=js.Field(CUBE[:4, :2], ["U"]))
    found.export(tmp_path / f"f.{suffix}")
    mean = meshio.read(tmp_path / f"f.{suffix}").point_data["U mean"]
    np.testing.assert_allclose(mean, [[0.5, 0.5, 0]] * 4, atol=1e-4)


@pytest.mark.parametrize("name", ["p\ufffe", "\ud800", "a\x00\n<&>\"'", "压力 😀"])
def test_any_name_leaves_the_file_well_formed(name, tmp_path):
    found = fitted(js.Field([0, 1, 2], [name]), 3)
    assert exported(found, tmp_path).GetPointData().GetNumberOfArrays() == 7
    ElementTree.parse(tmp_path / "f.vtu")
    found.export(tmp_path / "f.msh")
    assert len(meshio.read(tmp_path / "f.msh").point_data) == 7
