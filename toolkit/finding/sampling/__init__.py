"""Samplers: where to run the model next."""
