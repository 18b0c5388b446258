"""Fields on a line: find the fronts, follow them from run to run, and align the runs."""
