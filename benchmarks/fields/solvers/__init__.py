"""Fields from numerical solvers. Each function takes the inputs, and returns points and values."""
