"""The statistics of a field, at each of its points and overall."""
