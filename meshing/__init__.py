"""Simplex meshes that conform to a jump."""

from jumpset.meshing.base import Tessellator
from jumpset.meshing.delaunay import DelaunayTessellator
from jumpset.meshing.files import write_mesh, write_series
from jumpset.meshing.gmsh_tessellator import GmshTessellator
from jumpset.meshing.mesh import SimplexMesh

__all__ = [
    "DelaunayTessellator",
    "GmshTessellator",
    "SimplexMesh",
    "Tessellator",
    "write_mesh",
    "write_series",
]
