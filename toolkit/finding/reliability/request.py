"""What a study with a threshold accepts."""

from collections.abc import Collection
from numbers import Real

import numpy as np

from jumpset.describing.inputs.space import FAR_TAIL, RUN_TAIL


def checked_threshold(threshold: object, outputs: object) -> float | None:
    """`outputs` is as a user gives it. If it is None, their number shows only in the runs."""
    if threshold is None:
        return None
    if isinstance(threshold, bool) or not (
        isinstance(threshold, Real) and np.isfinite(float(threshold))
    ):
        raise ValueError(f"threshold must be one finite number, not {threshold!r:.60}")
    if not isinstance(outputs, Collection | None):
        raise ValueError("threshold needs one output, not a field: return its largest value, say")
    check_one_output(1 if outputs is None or isinstance(outputs, str) else len(outputs))
    return float(threshold)


def check_one_output(count: int) -> None:
    if count > 1:
        raise ValueError(
            f"threshold needs one output, and there are {count}: return only the one that decides, "
            "or the least of the margins"
        )


def tail_for(threshold: float | None) -> float:
    """How far into an input's tail runs may go."""
    return RUN_TAIL if threshold is None else FAR_TAIL
