"""The warning that any layer may give."""


class AccuracyWarning(UserWarning):
    """The surrogate is less accurate than was asked for, or too rough to rely on."""
