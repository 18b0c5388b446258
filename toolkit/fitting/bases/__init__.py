"""Bases: from runs and a partition to an approximation."""
