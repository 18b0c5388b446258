"""Saved surrogates and mesh files."""
