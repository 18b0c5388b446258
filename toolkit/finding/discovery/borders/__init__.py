"""Borders: from the side of each run to a JumpSet."""
