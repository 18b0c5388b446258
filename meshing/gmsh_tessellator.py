"""The tessellator that gives the best-shaped cells."""

import warnings
from typing import final

import numpy as np

from jumpset.core.arrays import Floats, Ints, Label

from .base import Tessellator
from .gmsh_outline import Outline
from .gmsh_session import geometry, require_gmsh
from .mesh import SimplexMesh, oriented

# Most are gmsh's defaults, which a session of the user's may have changed.
_OPTIONS: dict[str, float] = {
    "General.AbortOnError": 2,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 6,
    "Mesh.Algorithm3D": 1,
    "Mesh.ElementOrder": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMin": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.Renumber": 1,
    "Mesh.SubdivisionAlgorithm": 0,
}


@final
class GmshTessellator(Tessellator):
    """Has gmsh fill a square or a cube around the jump's facets."""

    def check(self, dim: int) -> None:
        super().check(dim)
        if dim not in (2, 3):
            raise ValueError(f"gmsh meshes 2 or 3 dimensions, not {dim}: use DelaunayTessellator")
        require_gmsh()

    def tessellate(self, label: Label, dim: int, *, probes: Floats | None = None) -> SimplexMesh:
        draft = self._cut_lattice(label, dim, probes)
        try:
            return _labelled_like(draft, *self._filled(draft))
        except Exception as error:  # the only class that gmsh raises
            message = f"gmsh could not mesh this jump ({error}); using DelaunayTessellator's mesh"
            warnings.warn(message, stacklevel=2)
            return draft

    def _filled(self, draft: SimplexMesh) -> tuple[Floats, Ints]:
        with geometry(_OPTIONS | {"Mesh.MeshSizeMax": self.size}) as canvas:
            outline = Outline(canvas, draft.points, draft.jump()[0])
            outline.draw()
            outline.grade(self.jump_size, self.size)
            mesh = canvas.generate_mesh(dim=draft.dim)
        cells = mesh.get_cells_type("triangle" if draft.dim == 2 else "tetra")
        used, cells = np.unique(cells, return_inverse=True)
        points = mesh.points[used, : draft.dim]
        points = np.where(np.abs(points) > 1 - 1e-13, np.sign(points), points)
        return points, oriented(points, cells)


def _labelled_like(draft: SimplexMesh, points: Floats, cells: Ints) -> SimplexMesh:
    """The new cells as a mesh, once it is clear that they fill the same regions as the draft."""
    mesh = SimplexMesh(points, cells, draft.regions[draft.locate(points[cells].mean(axis=1))])
    if mesh.volumes.min() <= 1e-9 * draft.volumes.min():
        raise RuntimeError("a cell is flat")
    for region in np.unique(draft.regions):
        new, old = (each.volumes[each.regions == region].sum() for each in (mesh, draft))
        if abs(new - old) > 1e-12:
            raise RuntimeError("a region changed its volume")
    return mesh
