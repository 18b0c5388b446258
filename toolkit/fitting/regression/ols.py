"""Ordinary least squares."""

from typing import final

from jumpset.core.arrays import Floats

from .base import Regressor
from .truncation import orthonormalise


@final
class OLS(Regressor):
    """Least squares by a truncated SVD. Fast, but a run from across a jump spoils the fit."""

    def solve(self, design: Floats, values: Floats) -> Floats:
        basis, to_coefficients = orthonormalise(design, values)
        return to_coefficients @ (values @ basis)
