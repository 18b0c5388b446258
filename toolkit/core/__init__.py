"""The floor under every stage: arrays, kernels, polynomials, grids and Bayesian linear models."""
