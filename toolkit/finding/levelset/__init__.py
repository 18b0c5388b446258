"""The Hamilton-Jacobi equation that moves a front onto a jump."""
