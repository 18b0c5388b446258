"""Statistics of an approximation."""
