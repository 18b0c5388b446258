"""Getting runs done: counting, workers and the store."""
