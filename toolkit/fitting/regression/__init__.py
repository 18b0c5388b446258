"""Regressors: from a design matrix to coefficients."""
