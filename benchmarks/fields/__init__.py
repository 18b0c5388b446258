"""Accuracy and speed on fields, beside POD with a Gaussian process for each mode."""
