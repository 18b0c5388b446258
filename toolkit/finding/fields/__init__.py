"""Outputs that are whole fields, with fronts that move as the inputs change."""
