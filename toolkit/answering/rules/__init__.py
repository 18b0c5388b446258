"""Saying where a region lies, in terms of the inputs that the user knows."""
