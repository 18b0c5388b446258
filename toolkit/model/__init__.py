"""The user's model: its inputs, and its counted and recorded runs."""
