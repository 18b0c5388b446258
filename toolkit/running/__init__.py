"""Getting runs done: counting, executors and the store."""
