"""Cartesian grids on the cube."""
