"""The tessellator that needs no gmsh."""

from typing import final

from jumpset.core.arrays import Floats, Label

from .base import Tessellator
from .mesh import SimplexMesh


@final
class DelaunayTessellator(Tessellator):
    """Splits the edges of a Delaunay mesh where the jump crosses them, in any dimension.

    Pettersson, Doostan and Nordström then triangulate the vertices afresh, which can put a cell
    back across the jump. Here each cell is divided in place.
    """

    def tessellate(self, label: Label, dim: int, *, probes: Floats | None = None) -> SimplexMesh:
        return self._cut_lattice(label, dim, probes)
