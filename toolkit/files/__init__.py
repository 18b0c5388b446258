"""Saved surrogates, mesh files and tables of runs."""
