"""A surrogate sampled on a slice of its inputs, for plots and exports."""
