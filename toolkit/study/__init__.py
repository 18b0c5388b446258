"""A study from end to end: `solve`, `fit` and `Study`, and the Surrogate that they return."""
