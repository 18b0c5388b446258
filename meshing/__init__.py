"""Simplex meshes that conform to a jump."""

from .base import Tessellator
from .delaunay import DelaunayTessellator
from .files import write_mesh, write_series
from .gmsh_tessellator import GmshTessellator
from .mesh import SimplexMesh

__all__ = [
    "DelaunayTessellator",
    "GmshTessellator",
    "SimplexMesh",
    "Tessellator",
    "write_mesh",
    "write_series",
]
