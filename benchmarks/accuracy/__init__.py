"""The accuracy of the default method: `python -m benchmarks.accuracy`."""
