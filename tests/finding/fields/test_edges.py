"""Fields in files and in pictures."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.describing.fields.field import Field, layout_for
from jumpset.showing.files import archive
from jumpset.showing.files.field_export import export_prediction, export_statistics
from jumpset.showing.files.field_tags import CLASSES
from jumpset.showing.plots.field import KINDS, plot_field


def read_by_vtk(path):
    """With ParaView's own reader."""
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize(("name", "cells"), [("step", 199), ("disc", 2 * 29**2)])
def test_statistics_are_written_on_the_physical_points(name, cells, example, tmp_path):
    statistics = FieldStatistics(example(name)[1])
    export_statistics(statistics, tmp_path / "a.vtu", ["<a> & é", "b"])
    grid = read_by_vtk(tmp_path / "a.vtu")
    assert grid.GetNumberOfCells() == cells
    assert grid.GetPointData().HasArray("sobol total <a> & é")
    np.testing.assert_array_equal(grid.GetPointData().GetArray("mean"), statistics.mean[:, 0])


def test_values_on_mixed_cells_go_back_to_their_cells(fitted, tmp_path):
    corners = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1.0]])
    mesh = meshio.Mesh(corners, [("quad", [[0, 1, 4, 3]]), ("triangle", [[1, 2, 5], [1, 5, 4]])])
    layout = layout_for(Field(mesh, ["p"]), (3, 1))
    field = replace(fitted(lambda x: x + np.arange(1, 4), layout.points, 1, 8), layout=layout)
    export_prediction(field, tmp_path / "a.vtu", np.array([0.5]))
    quads, triangles = meshio.read(tmp_path / "a.vtu").cell_data["p"]
    np.testing.assert_allclose([*quads, *triangles], [1.5, 2.5, 3.5])


def test_a_hole_among_scattered_points_stays_open(fitted, tmp_path):
    points = np.random.default_rng(0).uniform(-1, 1, (4000, 2))
    points = points[np.linalg.norm(points, axis=1) > 0.5]
    export_prediction(
        fitted(lambda x: x + points[:, 0], points, 1, 8), tmp_path / "a.msh", np.zeros(1)
    )
    mesh = meshio.read(tmp_path / "a.msh")
    assert np.linalg.norm(mesh.points[mesh.cells[0].data].mean(axis=1), axis=1).min() > 0.4


def test_the_bands_and_the_mean_are_drawn(example):
    statistics = FieldStatistics(example("step")[1])
    ax = plot_field(statistics, ["a", "b"], ax=Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "90%",
        "50%",
        "realisations",
        "mean",
    ]
    np.testing.assert_array_equal(ax.lines[-1].get_ydata(), statistics.mean[:, 0])
    with pytest.raises(ValueError, match="output must be one of"):
        plot_field(statistics, ["a", "b"], ax=ax, output="speed")


@pytest.mark.parametrize("space", [1, 2, 3])
def test_every_picture_takes_names_as_text(space, fitted):
    points = np.random.default_rng(0).random((90, space))
    statistics = FieldStatistics(fitted(lambda x: x + points[:, 0], points, 1, 8, (r"$\oops$",)))
    for kind, point in [*((kind, None) for kind in KINDS), ("surrogate", np.zeros(1))]:
        ax = plot_field(statistics, [r"$\a$"], kind, ax=Figure().subplots(), point=point)
        ax.figure.draw_without_rendering()
        assert r"$\oops$" in ax.figure.axes[-1].get_ylabel()


@pytest.mark.parametrize("name", ["step", "disc"])
def test_a_field_survives_the_archive(name, example, monkeypatch, tmp_path):
    """Packed and unpacked as a saved surrogate's parts are."""
    for tag, kind in CLASSES.items():
        monkeypatch.setitem(archive.CLASSES, tag, kind)
        monkeypatch.setitem(archive._TAGS, kind, tag)
    field, packer, unpacker = example(name)[1], archive._Packer(), archive._Unpacker(None)
    packer.pack(field)
    unpacker._arrays = dict(enumerate(packer.arrays))
    for entry in packer.objects:
        unpacker.add(**entry)
    x = np.array([[0.3, -0.2]])
    np.testing.assert_array_equal(unpacker.objects[-1](x), field(x))
    np.testing.assert_array_equal(unpacker.objects[-1].deviation(x), field.deviation(x))
