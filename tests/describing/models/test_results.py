"""Results by pattern, in the files that VTK, meshio and resfo write."""

import sys
from contextlib import suppress
from pathlib import Path

import meshio
import numpy as np
import pytest
import resfo
from scipy import stats
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkIOExodus import vtkExodusIIWriter
from vtkmodules.vtkIOHDF import vtkHDFWriter
from vtkmodules.vtkIOLegacy import vtkDataSetWriter

import jumpset as js
from jumpset.describing.fields.field import LATEST
from jumpset.describing.models.failures import SetupError
from jumpset.describing.models.results import reading, vtk

HEXAHEDRON, POLYHEDRON, QUADRATIC_WEDGE, LAGRANGE_HEXAHEDRON, QUAD = 12, 42, 26, 72, 9
SLOPE = np.array([1.0, 10, 100])


@pytest.fixture(autouse=True)
def made(tmp_path, monkeypatch):
    """What is written into the current folder is what the program makes."""
    (tmp_path / "made").mkdir()
    monkeypatch.chdir(tmp_path / "made")


def problem(result, outputs):
    command = ["sh", "-c", 'cp -r "$0"/. .', Path.cwd(), "{{a}}"]
    inputs = {"a": stats.uniform()}
    return js.ExternalProblem(command, inputs, result=result, outputs=outputs, folder="../runs")


def read(result, outputs=None):
    return problem(result, outputs).evaluate(np.zeros((1, 1)))[0]


def read_field(result, *names, **options):
    """The values, and where they lie."""
    field = js.Field(names=names, **options)
    return read(result, field), LATEST[field]


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(str(text))


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("out_*.txt", ["out_2.txt", "out_9.txt", "out_10.txt"]),
        ("*/line.xy", ["1e-05/line.xy", "0.25/line.xy", "0.5/line.xy"]),
        ("**/*.dat", ["post/s9_t0.9.dat", "post/s10_t1.dat"]),
        ("y[1].txt", ["y1.txt", "y[1].txt"]),
    ],
)
def test_a_pattern_takes_the_last_step(pattern, names):
    write({name: k for k, name in reversed([*enumerate(names)])})
    assert read(pattern) == len(names) - 1


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["wall_1.txt", "fluid_1.txt"], "not the steps of one series"),
        (["r0_s1.txt", "r0_s2.txt", "r1_s1.txt", "r1_s2.txt"], "parts of a mesh"),
    ],
)
def test_a_pattern_never_picks_among_different_things(names, words):
    write(dict.fromkeys(names, 1))
    with pytest.raises(SetupError, match=words):
        read("*_*.txt")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# Time\tCd\tCl\n1\t5\t6\n2\t3\t4\n", [4, 3]),
        ("Cd,Cl\n3,4\n", [4, 3]),
        ("the results, Cl and Cd, are\n4 3\n", [4, 3]),
        ("Cd other\n3 4\n", None),
    ],
)
def test_a_header_orders_plain_outputs(text, expected):
    write({"out": text})
    if expected:
        assert read("out", ["Cl", "Cd"]).tolist() == expected
    else:
        with pytest.raises(SetupError, match="not all of"):
            read("out", ["Cl", "Cd"])


@pytest.mark.parametrize(
    ("text", "name", "points", "values"),
    [
        ("start\ntime [s];y(t)\n0;1\n0,5;2\n2;3\ndone\n", "y", [0, 0.5, 2], [[1], [2], [3]]),
        ("t x y z\n0 5 7 1\n1 4 9 2\n2 6 8 3\n", "z", [0, 1, 2], [[1], [2], [3]]),
        ("0 1\n3 2\n", "u", [0, 3], [[1], [2]]),
        ("y x T u\n0 0 5 1\n0 1 6 2\n2 0 7 3\n", "u", [[0, 0], [1, 0], [0, 2]], [[1], [2], [3]]),
        ("x,U:1,U:0\n0,2,1\n1,4,3\n", "U", [0, 1], [[1, 2], [3, 4]]),
    ],
)
def test_a_table_gives_its_own_points(text, name, points, values):
    write({"out": text})
    found, layout = read_field("out", name)
    assert (layout.points.tolist(), found.tolist()) == (points, values)


@pytest.mark.parametrize(
    "text",
    [
        "t u\n0 0\n0.3 0.6\n1.1 2.2\n2.5 5\n",
        "t x u\n1 0 7\n1 1 7\n1 2 7\n5 0 0\n5 1 2\n5 2 4\n",
        "i u\n7 0\n8 2\n9 4\n",
    ],
)
def test_a_table_is_brought_to_the_fields_points(text):
    write({"out": text})
    np.testing.assert_allclose(read("out", js.Field([0, 1, 2], names=["u"])), [[0], [2], [4]])


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("t temperature\n0 1\n1 2\n", "T", "not all of"),
        ("t a\n0 1\n1 2\n", "b", "not all of"),
        ("0 1 5\n1 2 4\n", "u", "3 columns"),
        ("u\n1\n2\n", "u", "no column of coordinates"),
    ],
)
def test_a_column_is_never_guessed(text, name, words):
    write({"out": text})
    with pytest.raises(SetupError, match=words):
        read_field("out", name)


@pytest.mark.parametrize("points", [None, [2, 1, 0], [2, 1]])
def test_a_first_column_of_another_name_is_taken_for_the_coordinate_and_said_to_be(points):
    write({"out": "depth T u\n2 7 4\n0.5 9 1\n0 8 0\n"})
    with pytest.warns(UserWarning, match="'depth', is taken for its coordinate"):
        values, layout = read_field("out", "u", points=points)
    np.testing.assert_allclose(values[:, 0], 2 * layout.points)


def test_y_is_a_coordinate_for_a_field_without_names():
    write({"out": "x y u\n0 0 5\n1 0 6\n0 1 7\n"})
    assert read("out", js.Field([[0, 1], [0, 0], [1, 0]])).tolist() == [7, 5, 6]


def test_a_header_of_other_names_is_pointed_out():
    write({"out": "x rho p\n0 1 2\n1 3 4\n"})
    with pytest.warns(UserWarning, match="lacks the names"):
        assert read("out", js.Field([0, 1], names=["u", "v"])).tolist() == [[1, 2], [3, 4]]
    with pytest.warns(UserWarning, match="lacks the names"):
        assert read("out", ["t", "rho", "v"]).tolist() == [1, 3, 4]


def attach(data, **arrays):
    for name, values in arrays.items():
        array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
        array.SetName(name)
        data.AddArray(array)


def block(kind=HEXAHEDRON, shift=0.0, scale=1.0):
    """A cube of side 2, with linear functions: p at its nodes, and q and U at its cells."""
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(2)
    source.SetBlocksDimensions(2, 2, 2)
    source.Update()
    grid = source.GetOutput()
    grid.GetPointData().Initialize()
    points = vtk_to_numpy(grid.GetPoints().GetData())
    points[:, 0] += shift
    boxes = np.array([grid.GetCell(i).GetBounds() for i in range(grid.GetNumberOfCells())])
    centres = boxes.reshape(-1, 3, 2).mean(axis=2)
    attach(grid.GetPointData(), p=scale * points @ SLOPE)
    attach(grid.GetCellData(), q=scale * centres @ SLOPE, U=centres)
    return grid


def save(data, name, writer=vtkIOXML.vtkXMLUnstructuredGridWriter):
    writer = writer()
    writer.SetInputData(data)
    writer.SetFileName(name)
    writer.Write()


def assert_linear(result, nodes, cells):
    at_nodes, layout = read_field(result, "p")
    assert len(at_nodes) == nodes
    np.testing.assert_allclose(at_nodes[:, 0], layout.points @ SLOPE, atol=1e-4)
    if cells:
        at_cells, layout = read_field(result, "q", "U")
        assert layout.names == ("q", "U_x", "U_y", "U_z") and len(at_cells) == cells
        np.testing.assert_allclose(at_cells, np.c_[layout.points @ SLOPE, layout.points])


@pytest.mark.parametrize(
    ("kind", "cells"),
    [(HEXAHEDRON, 8), (POLYHEDRON, 8), (LAGRANGE_HEXAHEDRON, 8), (QUADRATIC_WEDGE, 0)],
)
def test_every_kind_of_cell(kind, cells):
    save(grid := block(kind), "out.vtu")
    assert_linear("*.vtu", grid.GetNumberOfPoints(), cells)


def test_parts_are_joined_at_the_last_time_without_ghosts_or_patches():
    left, right, ghosts = block(), block(shift=2), block(shift=1, scale=-1)
    for grid in (left, right, ghosts):
        attach(grid.GetCellData(), vtkGhostType=np.full(8, grid is ghosts, np.uint8))
    attach(ghosts.GetPointData(), p=vtk_to_numpy(ghosts.GetPoints().GetData()) @ SLOPE)
    for k, grid in enumerate([ghosts, left, right]):
        save(grid, f"part_{k}.vtu")
    array = '<PDataArray type="{}" Name="{}" NumberOfComponents="{}"/>'.format
    pieces = "".join(f'<Piece Source="part_{k}.vtu"/>' for k in range(3))
    Path("whole.pvtu").write_text(
        f"""<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid GhostLevel="1">
        <PPointData>{array("Float64", "p", 1)}</PPointData><PCellData>{array("Float64", "q", 1)}
        {array("Float64", "U", 3)}{array("UInt8", "vtkGhostType", 1)}</PCellData>
        <PPoints>{array("Float32", "Points", 3)}</PPoints>{pieces}</PUnstructuredGrid></VTKFile>"""
    )
    save(block(scale=0), "early.vtu")
    steps = [(10, "part_1.vtu"), (10, "part_2.vtu"), (9, "early.vtu")]
    entries = "".join(f'<DataSet timestep="{t}" file="{name}"/>' for t, name in steps)
    Path("all.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    blocks = vtkMultiBlockDataSet()
    for k, grid in enumerate([left, block(QUAD), right]):
        blocks.SetBlock(k, grid)
    save(blocks, "blocks.vtm", vtkIOXML.vtkXMLMultiBlockDataWriter)
    for result in ("*.pvtu", "*.pvd", "*.vtm"):
        assert_linear(result, 45, 16)
    with pytest.raises(SetupError, match="parts of a mesh"):
        read_field("part_*.vtu", "p")


def test_legacy_exodus_hdf_and_image_files():
    writers = {"a.vtk": vtkDataSetWriter, "a.e": vtkExodusIIWriter, "a.vtkhdf": vtkHDFWriter}
    for name, writer in writers.items():
        save(block(), name, writer)
        assert_linear(name, 27, 8)
    image = vtkImageData()
    image.SetDimensions(3, 2, 1)
    attach(image.GetCellData(), q=[5.0, 6.0])
    save(image, "out.vti", vtkIOXML.vtkXMLImageDataWriter)
    values, layout = read_field("out.vti", "q")
    assert (values.tolist(), layout.points[:, 0].tolist()) == ([[5], [6]], [0.5, 1.5])


def test_an_xdmf_series_is_read_at_its_last_step():
    with meshio.xdmf.TimeSeriesWriter("out.xdmf", data_format="XML") as series:
        series.write_points_cells(np.eye(3), [("triangle", np.array([[0, 1, 2]]))])
        for time in (1.0, 2.0):
            series.write_data(time, point_data={"u": np.full(3, time)})
    assert read_field("*.xdmf", "u")[0].tolist() == [[2]] * 3


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", ["out.vtu", "out.vtk"])
def test_a_file_that_is_cut_short_anywhere_gives_no_wrong_number(name, binary, capfd):
    writer = vtkDataSetWriter() if name == "out.vtk" else vtkIOXML.vtkXMLUnstructuredGridWriter()
    writer.SetFileType(1 + binary) if name == "out.vtk" else writer.SetDataMode(2 * binary)
    save(block(), name, lambda: writer)
    whole, right = Path(name).read_bytes(), vtk.read_vtk(Path(name))
    for size in range(0, len(whole), 23):
        part = whole[:size]  # a last number that has lost digits cannot be told from a whole one
        Path(name).write_bytes(part if binary else part.rpartition(b" ")[0])
        with suppress(ValueError):
            found = vtk.read_vtk(Path(name))
            for own, full in (
                (found.point_data, right.point_data),
                (found.cell_data, right.cell_data),
            ):
                assert all(np.array_equal(own[key], full[key]) for key in own)
    Path(name).write_bytes(whole[:-100])
    with pytest.raises(ValueError, match="cut short") as raised:
        read_field(name, "p")
    assert raised.type is ValueError and not capfd.readouterr().err


def test_without_vtk_meshio_reads_what_it_can_and_the_rest_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "vtkmodules", None)
    monkeypatch.setitem(sys.modules, "resfo", None)
    assert not reading.find_spec("vtkmodules")
    save(block(), "plain.vtu")
    assert_linear("plain.vtu", 27, 8)
    save(block(QUADRATIC_WEDGE), "curved.vtu")
    with pytest.raises(SetupError, match="`vtk` extra"):
        read_field("curved.vtu", "p")
    for result, extra in (("*.foam", "vtk"), ("*.UNRST", "resfo")):
        with pytest.raises(ImportError, match=f"`{extra}` extra"):
            problem(result, js.Field(names=["p"]))


def records(name, *entries, formatted=False):
    def typed(values):
        array = np.array(values)
        if array.dtype.kind == "U":
            return np.char.ljust(array, 8).astype("S8")
        return array.astype(np.int32 if array.dtype.kind == "i" else np.float32)

    form = resfo.Format.FORMATTED if formatted else resfo.Format.UNFORMATTED
    resfo.write(name, [(key.ljust(8), typed(values)) for key, values in entries], form)


@pytest.mark.parametrize("f", ["", "F"])
def test_a_restart_lies_on_the_active_cells_of_a_faulted_grid(f):
    """Three cells in a row, on pillars that lean in x. The first is inactive, the last thrown."""
    pillars = [[i, j, 0.0, i + 5, j, 10] for j in (0, 2) for i in range(4)]
    depths = [[z + 0.5 * (i >= 4) for i in range(6)] * 2 for z in (2, 4)]
    grid = [("GRIDHEAD", [1, 3, 1, 1]), ("COORD", np.ravel(pillars)), ("ZCORN", np.ravel(depths))]
    records(f"R.{f}EGRID", *grid, ("ACTNUM", [0, 1, 1]), formatted=bool(f))
    start = [("SEQNUM", [0]), ("SWAT", [0.0, 0]), ("RS", [1.0, 1])]
    end = [("SEQNUM", [1]), ("INTEHEAD", [3] * 20), ("SWAT", [0.25, 0.5])]
    refined = [("LGR", ["FINE"]), ("SWAT", [9.0, 9]), ("ENDLGR", [1])]
    records(f"R.{f}UNRST", *start, *end, *refined, formatted=bool(f))
    values, layout = read_field(f"*.{f}UNRST", "SWAT", "SOIL")
    assert values.tolist() == [[0.25, 0.75], [0.5, 0.5]]
    np.testing.assert_allclose(layout.points, [[3, 1, 3], [4.25, 1, 3.5]])
    with pytest.raises(ValueError, match="SWAT"):
        read_field(f"*.{f}UNRST", "RS")
    records(f"R.{f}UNRST", *start, formatted=bool(f))
    with pytest.raises(SetupError, match="only the initial state"):
        read_field(f"*.{f}UNRST", "SWAT")


def test_a_summary_gives_series_by_name_or_their_last_values():
    records(
        "R.SMSPEC",
        ("DIMENS", [5, 4, 3, 2]),
        ("KEYWORDS", ["TIME", "WWCT", "WWCT", "BPR", "RPR"]),
        ("WGNAMES", [":+:+:+:+", "P1", "P2", ":+:+:+:+", ":+:+:+:+"]),
        ("NUMS", [0, 0, 0, 18, 2]),
    )
    for step in (1, 2):
        records(f"R.S000{step}", ("PARAMS", np.array([10.0, 1, 2, 3, 4]) * step))
    values, layout = read_field("*.SMSPEC", "BPR:2,2,2", "WWCT:P2")
    assert (layout.points.tolist(), values.tolist()) == ([10, 20], [[3, 2], [6, 4]])
    assert read("*.S0*", ["RPR:2", "WWCT:P1"]).tolist() == [8, 2]
    with pytest.raises(SetupError, match="WWCT:P1"):
        read("*.SMSPEC", ["WWCT"])
