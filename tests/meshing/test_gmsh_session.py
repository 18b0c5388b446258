import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from jumpset.meshing import DelaunayTessellator, GmshTessellator

pytestmark = pytest.mark.filterwarnings("error")


def disc(tessellator=GmshTessellator):
    return tessellator().tessellate(lambda x: np.hypot(*x.T) < 0.6, 2)


def test_threads_get_the_same_mesh():
    with ThreadPoolExecutor(3) as pool:
        meshes = list(pool.map(lambda _: disc(), range(6)))
    assert all(np.array_equal(mesh.points, disc().points) for mesh in meshes)


def test_it_is_silent_and_leaves_ctrl_c_alone(capfd, gmsh):
    handler = signal.getsignal(signal.SIGINT)
    disc()
    assert capfd.readouterr() == ("", "")
    assert signal.getsignal(signal.SIGINT) is handler
    assert not gmsh.isInitialized()


def test_a_session_of_the_users_neither_suffers_nor_interferes(gmsh):
    alone = disc()
    options = {"Mesh.RecombineAll": 1, "Mesh.ElementOrder": 2, "Mesh.MeshSizeMax": 0.03}
    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.setSizeCallback(lambda *_: 0.01)
        gmsh.model.add("another")
        gmsh.model.setCurrent("mine")
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        models = gmsh.model.list()

        assert np.array_equal(disc().points, alone.points)
        assert (gmsh.model.list(), gmsh.model.getCurrent()) == (models, "mine")
        assert gmsh.model.getEntities(2) == [(2, 1)]
        assert {name: gmsh.option.getNumber(name) for name in options} == options
    finally:
        gmsh.finalize()


def test_a_failure_in_gmsh_gives_the_other_mesh_and_a_warning(monkeypatch, gmsh):
    def fail(dim):
        raise Exception("boundary recovery failed")

    monkeypatch.setattr(gmsh.model.mesh, "generate", fail)
    with pytest.warns(UserWarning, match="gmsh could not mesh this jump.*boundary recovery"):
        mesh = disc()
    assert np.array_equal(mesh.cells, disc(DelaunayTessellator).cells)
    assert not gmsh.isInitialized()


def test_a_mesh_that_ignores_the_jump_is_caught(monkeypatch, gmsh):
    monkeypatch.setattr(gmsh.model.mesh, "embed", lambda *_: None)
    with pytest.warns(UserWarning, match="a region changed its volume"):
        disc()


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (OSError("libGLU.so.1: cannot open shared object file"), "`apt install libglu1-mesa`"),
        (OSError("libXft.so.2: cannot open shared object file"), "`apt install libxft2`"),
        (ModuleNotFoundError("No module named 'pygmsh'"), "`pip install pygmsh`"),
    ],
)
def test_what_is_missing_is_named(monkeypatch, error, advice):
    def load(name):
        raise error

    monkeypatch.setattr("jumpset.meshing.gmsh_session.import_module", load)
    with pytest.raises(ImportError, match=advice):
        disc()


def test_a_broken_pipe_is_still_an_exception_after_meshing(gmsh):
    source = """
import os, jumpset as js
js.GmshTessellator().tessellate(lambda x: x[:, 0] > 0.1, 2)
reading, writing = os.pipe()
os.close(reading)
os.write(writing, b"x")
"""
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)
    assert done.returncode == 1 and "BrokenPipeError" in done.stderr
