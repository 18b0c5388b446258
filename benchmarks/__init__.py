"""Measurements of accuracy and speed. Run them from the root of the repository."""
