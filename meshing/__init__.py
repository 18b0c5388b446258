"""Simplex meshes that conform to a jump."""
