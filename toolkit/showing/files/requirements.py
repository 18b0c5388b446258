"""What a loaded object's fields may be required to hold."""

from typing import Any

import numpy as np

from jumpset.core.polynomials.chart import Chart
from jumpset.core.polynomials.variables import Joined

ANY = -1  # a length that is free


class Misfit(Exception):
    """Its argument names the field at fault."""


def require(condition: object, field: str) -> None:
    if not condition:
        raise Misfit(field)


def shaped(owner: Any, field: str, *shape: int, dtype: type = float) -> Any:
    array = getattr(owner, field)
    require(isinstance(array, np.ndarray) and array.dtype == dtype, field)
    require(array.ndim == len(shape), field)
    require(all(want in (ANY, has) for want, has in zip(shape, array.shape, strict=True)), field)
    return array


def indexed(owner: Any, field: str, limit: int, *shape: int) -> Any:
    """A field that holds at least one integer, all from 0 to below `limit`."""
    kind = getattr(getattr(owner, field), "dtype", np.dtype(float))
    array = shaped(owner, field, *shape, dtype=kind.type if kind.kind == "i" else np.int64)
    require(array.size and array.min() >= 0 and array.max() < limit, field)
    return array


def counted(owner: Any, field: str, limit: float) -> int:
    number = getattr(owner, field)
    require(isinstance(number, int) and 0 <= number < limit, field)
    return number


def on_cube(owner: Any, field: str, dim: int) -> None:
    """A field that holds functions of the inputs alone. Joined variables have further columns."""
    parts = [getattr(owner, field)]
    while parts:
        if isinstance(part := parts.pop(), tuple):
            require(part, field)
            parts += part
        else:
            variables = getattr(getattr(part, "terms", part), "chart", None)
            require(
                callable(part)
                and not (isinstance(variables, Joined | Chart) and variables.dim > dim),
                field,
            )
