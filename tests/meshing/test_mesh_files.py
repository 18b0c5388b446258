from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

from jumpset.meshing import write_mesh, write_series
from jumpset.meshing.lattice import lattice

NAMES = ['P(y<0) & "a"', "a > b", "Δp [µm²]", "&amp;", "<Piece", "it's $x$"]
POINTS, CELLS = lattice([np.linspace(0, 1, 3)] * 2)


def test_names_stay_text_in_vtu(tmp_path, read_vtu):
    fields = {name: POINTS[:, 0] + i for i, name in enumerate(NAMES)}
    flags = {"two\nlines": CELLS[:, 0] > 1}
    path = tmp_path / "a.vtu"
    write_mesh(path, POINTS, CELLS, point_data=fields, cell_data=flags, axis_names=NAMES[::2][:2])
    read = read_vtu(path)
    np.testing.assert_equal(read.point_data, fields)
    np.testing.assert_equal(read.cell_data, {"two lines": CELLS[:, 0] > 1})
    assert read.axes == NAMES[::2][:2]
    assert list(meshio.vtu.read(path).point_data) == NAMES
    assert b'format="binary"' in path.read_bytes()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_gmsh_itself_reads_the_msh_file(tmp_path, dim, gmsh):
    points, cells = lattice([np.linspace(0, 1, 3)] * dim)
    fields = {'say "a"': points[:, 0], "say 'a'": np.pad(points, ((0, 0), (0, 3 - dim)))}
    regions = np.arange(len(cells)) - 1
    write_mesh(tmp_path / "a.msh", points, cells, point_data=fields, cell_data={"region": regions})
    gmsh.initialize(interruptible=False)
    try:
        gmsh.open(str(tmp_path / "a.msh"))
        assert np.array_equal(gmsh.model.mesh.getElements()[2][0] - 1, cells.ravel())
        views = {
            gmsh.view.option.getString(tag, "Name"): np.squeeze(gmsh.view.getModelData(tag, 0)[2])
            for tag in gmsh.view.getTags()
        }
    finally:
        gmsh.finalize()
    expected = zip(["say 'a'", "say 'a'_", "region"], [*fields.values(), regions], strict=True)
    np.testing.assert_equal(views, dict(expected))


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(path, *_, **__):
        path.write_text("half")
        raise OSError("disk full")

    path = tmp_path / "a.vtu"
    path.write_text("old")
    monkeypatch.setattr("jumpset.meshing.files.write_vtu", fail)
    with pytest.raises(OSError, match="disk full"):
        write_mesh(path, POINTS, CELLS)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_time_series(tmp_path, read_vtu, dim):
    axes = [np.linspace(0, 1, 3 + j) for j in range(dim)]
    field = sum(10**j * x for j, x in enumerate(np.meshgrid(*axes, indexing="ij")))
    write_series(tmp_path / "a & b.pvd", axes, ((t, {"phi": t * field}) for t in (0, 0.5, 2)))
    # The reader of .pvd belongs to ParaView, so VTK opens the frames that the index lists.
    frames = ElementTree.parse(tmp_path / "a & b.pvd").findall("Collection/DataSet")
    assert [float(frame.get("timestep")) for frame in frames] == [0, 0.5, 2]
    for frame in frames:
        read = read_vtu(tmp_path / frame.get("file"))
        expected = float(frame.get("timestep")) * read.points @ [1, 10, 100]
        np.testing.assert_allclose(read.point_data["phi"], expected)


def test_bad_input_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"must end in \.vtu or \.msh"):
        write_mesh(tmp_path / "a.stl", POINTS, CELLS)
    with pytest.raises(FileNotFoundError, match="there is no folder"):
        write_mesh(tmp_path / "missing" / "a.vtu", POINTS, CELLS)
    with pytest.raises(ValueError, match="up to 3 dimensions, not 4"):
        write_mesh(tmp_path / "a.vtu", *lattice([np.arange(2.0)] * 4))
    with pytest.raises(ValueError, match="1 to 3 dimensions, not 4"):
        write_series(tmp_path / "a.pvd", [np.arange(2.0)] * 4, [])
    assert not list(tmp_path.iterdir())
