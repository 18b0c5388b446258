"""A surrogate against runs that the user has made since."""

from typing import Any

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller
from jumpset.core.warning import AccuracyWarning
from jumpset.describing.fields.field import Field
from jumpset.describing.models.outputs import Outputs
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result
from jumpset.running.existing import read_inputs

from .comparison import Comparison


def compared_with(result: Result, x: Any, y: Any) -> Comparison:
    """For x and y as `fit` takes them."""
    points = read_inputs(x, result.inputs)[1]
    if not len(points):
        raise ValueError("x holds no run. To validate on the study's own, call validate()")
    found = Comparison.of(result, points, _values(result, y, len(points)))
    own = {point.tobytes() for point in result.points.round(10) + 0.0}
    if seen := sum(point.tobytes() in own for point in points.round(10) + 0.0):
        warn_caller(
            f"{seen} of the {len(points)} runs are at inputs that the surrogate was fitted to, so "
            "they flatter it. validate() leaves each out first",
            AccuracyWarning,
        )
    if wrong := int(found.misjudged.sum()):
        warn_caller(
            f"{wrong} of the {len(points)} runs failed where the surrogate expects success, or the "
            "reverse. They count in neither `error` nor `coverage`",
            AccuracyWarning,
        )
    return found


def _values(result: Result, y: Any, count: int) -> Floats:
    """As a Result holds them."""
    field = field_of(result)
    outputs = Outputs(
        Field(names=field.layout.given_names or None, gaps=True) if field else result.outputs
    )
    if field and outputs.frame:
        outputs.frame.settle(field.layout)
    values = outputs.read(y, count, "y").reshape(count, -1)
    if values.shape[1] != result.values.shape[1]:
        raise ValueError(
            f"y has {values.shape[1]} values for each run, but the surrogate has "
            f"{result.values.shape[1]}"
        )
    return np.where(np.isfinite(values), values, np.nan)
