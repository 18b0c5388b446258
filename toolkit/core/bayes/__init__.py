"""Bayesian linear models, for the pieces and the borders alike."""
