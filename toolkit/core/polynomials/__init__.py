"""Orthonormal polynomials of the inputs."""
