"""Few runs of real libraries with 3 to 15 inputs: `python -m benchmarks.ordinary`."""
