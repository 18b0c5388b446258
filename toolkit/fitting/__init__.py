"""Fit regions that are known: the Basis, the Regressor, and the forms that a result holds."""
