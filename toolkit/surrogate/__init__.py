"""The result of a study, and the approximations behind it."""
