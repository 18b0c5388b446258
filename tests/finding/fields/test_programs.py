"""Fields from programs and servers."""

import socket
import subprocess
import sys
import time

import meshio
import numpy as np
import pytest
from scipy import stats

import jumpset as js
from jumpset.describing.models.failures import ModelUnavailable, SetupError

INPUTS = {"a": stats.uniform(), "b": stats.uniform()}
PAIR = js.Field([0, 1, 2], names=["u", "v"])
VALUES = [[1, 4], [2, 5], [3, 6]]
SQUARE = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
CELLS = [("triangle", np.array([[0, 1, 2], [0, 2, 3]]))]
SERVER = """
import sys, umbridge
from aiohttp import web
class Model(umbridge.Model):
    def get_input_sizes(self, config): return [2]
    def get_output_sizes(self, config): return [3, 3]
    def supports_evaluate(self): return True
    def __call__(self, x, config): return [[x[0][0] * i for i in range(3)], [x[0][1]] * 3]
run = web.run_app
web.run_app = lambda app, **options: run(app, host="127.0.0.1", **options)
umbridge.serve_models([Model("forward")], int(sys.argv[1]))
"""


def read_field(path, field):
    command = ["sh", "-c", 'cp "$0" .', path, "{{a}}", "{{b}}"]
    problem = js.ExternalProblem(
        command, INPUTS, result=path.name, outputs=field, folder=path.parent
    )
    return problem.evaluate(np.zeros((1, 2)))[0]


def from_text(folder, text, field=PAIR):
    (folder / "out.dat").write_text(text)
    return read_field(folder / "out.dat", field)


@pytest.mark.parametrize(
    "text",
    [
        "1 4\n2 5\n3 6\n",
        "converged\n7\n# x u v\n2 3 6\n0 1 4\n\n1 2 5\ndone\n",
        '\ufeff"v","i","x [m]","u"\r\n4,1,0,1\r\n5,2,1,2\r\n6,3,2,3\r\n',
        "u;v\n1,0;4,0\n2,0;5,0\n3,0;6,0\n",
        "0.1D+01 4\n2 5\n3 6",
    ],
)
def test_columns(tmp_path, text):
    assert from_text(tmp_path, text).tolist() == VALUES


@pytest.mark.parametrize("text", ["1 2 3", "1\n2\n3", "y u\n0 1\n1 2\n2 3", "t y\n2 3\n1 2\n0 1"])
def test_one_unnamed_column(tmp_path, text):
    assert from_text(tmp_path, text, js.Field([0, 1, 2])).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("1 4\n2 5\n", ValueError, "2 rows"),
        ("1 4\n2 5\n3", ValueError, "one length"),
        ("0 1 4\n0.5 2 5\n1 3 6", ValueError, "leaves out 1 of"),
        ("0 1 4\n1000 2 5\n2000 3 6", ValueError, "units"),
        ("0 1 4 0\n1 2 5 0\n2 3 6 0", SetupError, "4 columns"),
        ("u w\n1 4\n2 5\n3 6", SetupError, "not all of"),
    ],
)
def test_columns_that_do_not_suit(tmp_path, text, kind, words):
    with pytest.raises(kind, match=words):
        from_text(tmp_path, text)


def test_a_mesh_file_gives_values_at_nodes_or_cells(tmp_path):
    path, mesh = tmp_path / "out.vtu", meshio.Mesh(SQUARE[:, :2], CELLS)
    meshio.Mesh(
        SQUARE[::-1], [("triangle", 3 - CELLS[0][1])], {"p": [4.0, 3, 2, 1]}, {"q": [[5.0, 6]]}
    ).write(path)
    assert read_field(path, js.Field(mesh)).tolist() == [1, 2, 3, 4]
    assert read_field(path, js.Field(mesh, ["q"])).tolist() == [[5], [6]]
    with pytest.raises(ValueError, match=r"\['p'\]"):
        read_field(path, js.Field(mesh, ["r"]))


def test_a_program_prints_its_profile(tmp_path):
    script = "BEGIN { for (i = 0; i < 3; i++) print i, {{a}} * i, {{b}} }"
    found = js.solve(
        js.ExternalProblem(["awk", script], INPUTS, outputs=PAIR, folder=tmp_path), budget=15
    )
    np.testing.assert_allclose(found.mean(), [[0, 0.5], [0.5, 0.5], [1, 0.5]], atol=1e-4)


def test_a_server_gives_a_vector_for_each_name():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([sys.executable, "-c", SERVER, str(port)]) as server:
        try:
            found = js.solve(connected(port, server), budget=15)
        finally:
            server.kill()
    np.testing.assert_allclose(found.mean(), [[0, 0.5], [0.5, 0.5], [1, 0.5]], atol=1e-6)


def connected(port, server):
    while server.poll() is None:
        try:
            return js.UMBridgeProblem(f"http://127.0.0.1:{port}", INPUTS, outputs=PAIR)
        except ModelUnavailable:
            time.sleep(0.2)
    pytest.fail("the server did not start")
