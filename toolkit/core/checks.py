"""Checks of users' arguments."""

from numbers import Integral
from typing import Any


def require_count(name: str, value: Any, least: int) -> None:
    """Raise ValueError unless the argument `name` is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
