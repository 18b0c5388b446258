"""Point location in a simplex mesh, and how the work on a mesh grows with its cells."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.speed.harness import Growth, Row, seconds
from jumpset.core.arrays import Floats, Ints
from jumpset.meshing import DelaunayTessellator, GmshTessellator, SimplexMesh, write_mesh
from jumpset.meshing.mesh import oriented

POINTS = 1_000_000


def ball(x: Floats) -> Ints:
    return (np.sum((x - 0.1) ** 2, axis=1) < 0.5).astype(np.int64)


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for dim, count in ((2, 1000), (3, 3000)):
        corners = 2.0 * np.indices((2,) * dim).reshape(dim, -1).T - 1
        vertices = np.vstack([corners, rng.uniform(-1, 1, (count, dim))])
        peer = Delaunay(vertices)
        cells = oriented(vertices, peer.simplices.astype(np.int64))
        mesh = SimplexMesh(vertices, cells, np.zeros(len(cells), dtype=np.int64))
        points = rng.uniform(-1, 1, (POINTS, dim))
        assert np.array_equal(mesh.locate(points), peer.find_simplex(points))
        yield Row(
            f"Point location, 1e6 points in {len(cells):,} cells, {dim}D",
            "scipy find_simplex",
            seconds(partial(locate_afresh, mesh, points)),
            seconds(partial(peer.find_simplex, points), repeats=1),
            target=1,
            note="the same mesh and answers; ours includes building its tables",
        )


def locate_afresh(mesh: SimplexMesh, points: Floats) -> None:
    replace(mesh).locate(points)


def growth() -> Iterator[Growth]:
    for kind, dim, sizes in (
        (GmshTessellator, 2, (0.1, 0.028)),
        (GmshTessellator, 3, (0.5, 0.2)),
        (DelaunayTessellator, 3, (0.16, 0.062)),
    ):
        jobs = [
            partial(kind(size=size, jump_size=size / 2).tessellate, ball, dim) for size in sizes
        ]
        meshes = [job() for job in jobs]
        counts = [len(mesh.cells) for mesh in meshes]
        yield Growth.of(f"{kind.__name__} in {dim}D, cells", dict(zip(counts, jobs, strict=True)))

    points = np.random.default_rng(0).uniform(-1, 1, (POINTS, 3))
    yield Growth.of(
        "Locating 1e6 points in 3D, with the tables, cells",
        {len(mesh.cells): partial(locate_afresh, mesh, points) for mesh in meshes},
    )
    with TemporaryDirectory() as folder:
        path = Path(folder, "mesh.vtu")
        yield Growth.of(
            "Writing a VTU file, cells",
            {
                len(mesh.cells): partial(write_mesh, path, mesh.points, mesh.cells)
                for mesh in meshes
            },
        )
