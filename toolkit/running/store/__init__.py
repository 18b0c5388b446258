"""The SQLite file that records every run as it finishes."""
