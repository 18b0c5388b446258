"""The result of a study as the user sees it."""
