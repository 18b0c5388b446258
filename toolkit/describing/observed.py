"""What was measured, as the user gives it."""

from dataclasses import dataclass
from typing import Any, final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import column_names

Numbers = Floats | dict[str, Floats]


@final
@dataclass(frozen=True, eq=False)
class Observed:
    """Measurements of the model's outputs, each with an independent normal error.

    Args:
        values: by name, or an array shaped as one prediction. NaN says "not measured".
        noise: the errors' standard deviation: one number, one by name, or one for each value.
        at: for a field, the sensors' places (s,), (s, 2) or (s, 3). `values` then has a row for
            each sensor, and the field is interpolated linearly on its mesh.
    """

    values: Any
    noise: Any
    at: Any = None

    def __post_init__(self) -> None:
        values = _numbers(self.values, "the measured values")
        noise = _noise_for(values, _numbers(self.noise, "noise"))
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "noise", noise)
        if self.at is not None:
            object.__setattr__(self, "at", _places(self.at, values))
        for name, own in _by_name(values).items():
            _check(name, own, _by_name(noise)[name])
        if not self.count:
            raise ValueError("nothing was measured: there is no value other than NaN")

    @property
    def count(self) -> int:
        """How many values were measured."""
        return sum(int(np.isfinite(own).sum()) for own in _by_name(self.values).values())

    def __repr__(self) -> str:
        names = f" of {', '.join(self.values)}" if isinstance(self.values, dict) else ""
        sensors = "" if self.at is None else f" at {len(self.at):,} sensors"
        return f"Observed({self.count:,} value{'s' * (self.count > 1)}{names}{sensors})"


def _by_name(numbers: Numbers) -> dict[str, Floats]:
    return numbers if isinstance(numbers, dict) else {"": numbers}


def _numbers(given: Any, what: str) -> Numbers:
    """A Series or DataFrame whose labels are not text is a plain array."""
    names = column_names(given)
    if isinstance(given, dict) and not all(isinstance(name, str) for name in names):
        raise TypeError(f"the keys of {what} must be the names of outputs, not {names!r:.60}")
    if isinstance(given, dict) or (names and all(isinstance(name, str) for name in names)):
        return {str(name): _floats(given[name], f"{what} of {name!r}") for name in names}
    return _floats(given, what)


def _floats(given: Any, what: str) -> Floats:
    try:
        if given is None or np.asarray(given).dtype.kind in "cmMSU":
            raise TypeError
        return np.asarray(np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan))
    except (TypeError, ValueError):
        raise TypeError(f"{what} must be real numbers, not {given!r:.60}") from None


def _noise_for(values: Numbers, noise: Numbers) -> Numbers:
    """The noise in the form of the values."""
    if not isinstance(values, dict):
        if isinstance(noise, dict):
            raise ValueError("noise is given by name, so the measured values must be too")
        return _spread(noise, values, "")
    if isinstance(noise, dict):
        if absent := [name for name in values if name not in noise]:
            raise ValueError(f"there is no noise for {absent[0]!r}, only for {list(noise)}")
        return {name: _spread(noise[name], own, name) for name, own in values.items()}
    if noise.shape == (len(values),) and not any(own.ndim for own in values.values()):
        return {name: np.array(own) for name, own in zip(values, noise, strict=True)}
    return {name: _spread(noise, own, name) for name, own in values.items()}


def _spread(noise: Floats, values: Floats, name: str) -> Floats:
    try:
        return np.broadcast_to(noise, values.shape).copy()
    except ValueError:
        raise ValueError(
            f"noise has shape {noise.shape}, but the measured values{_of(name)} have shape "
            f"{values.shape}: give one number, or one for each value"
        ) from None


def _check(name: str, values: Floats, noise: Floats) -> None:
    if np.isinf(values).any():
        raise ValueError(f"a measured value{_of(name)} is infinite. NaN says that there is none")
    if (bad := np.isfinite(values) & ~((noise > 0) & (noise < np.inf))).any():
        raise ValueError(
            f"the noise{_of(name)} must be positive and finite, not {noise[bad][0]:g}: it is the "
            "standard deviation of a measurement's error"
        )


def _places(given: Any, values: Numbers) -> Floats:
    at = np.atleast_1d(_floats(given, "`at`"))
    rows = {name: len(own) if own.ndim else 1 for name, own in _by_name(values).items()}
    if at.ndim == 1 and set(rows.values()) == {1}:  # the coordinates of the only sensor
        at = at[None]
    if at.ndim > 2 or at.shape[1:] not in ((), (1,), (2,), (3,)):
        raise ValueError(f"`at` must have shape (s,), (s, 2) or (s, 3), not {at.shape}")
    for name, count in rows.items():
        if count != len(at):
            raise ValueError(
                f"`at` has {len(at)} sensors, but the measured values{_of(name)} have {count} "
                "rows: give a row for each sensor"
            )
    if len(bad := np.argwhere(~np.isfinite(at))):
        raise ValueError(f"the place of sensor {bad[0, 0]} is not finite: {at[bad[0, 0]]}")
    return at.reshape(len(at), -1)


def _of(name: str) -> str:
    return f" of {name!r}" if name else ""
