"""Pictures of a surrogate. Importing this package loads matplotlib."""
