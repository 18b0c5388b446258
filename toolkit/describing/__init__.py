"""Describe the problem: its inputs, its model and its outputs. No method is known here."""
