"""Setting a surrogate against runs that it has not seen."""
