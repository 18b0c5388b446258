"""Posteriors against exact ones, beside a Gaussian process and PyVBMC."""
