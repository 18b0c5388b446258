"""One call of the model, wherever it is made."""

import time
import traceback
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..models.failures import Blame, blame
from ..models.outputs import MANY, Outputs
from ..models.problem import Problem


@dataclass(frozen=True, eq=False)
class Outcome:
    """One attempt at one point: a `value` as the model shapes it, or else why there is none."""

    value: Floats | None
    message: str = ""
    traceback: str = ""
    blame: Blame = "model"
    seconds: float = 0.0


def attempt(problem: Problem, x: Floats, pause: float = 0.0) -> list[Outcome]:
    """The outcome at each row of x. If the model raises, one outcome stands for the whole call."""
    if pause:
        time.sleep(pause)
    start = time.perf_counter()
    try:
        returned = problem.evaluate(x.copy())
    except (Exception, SystemExit) as error:
        message, seconds = f"{type(error).__name__}: {error}", time.perf_counter() - start
        return [Outcome(None, message, traceback.format_exc(), blame(error), seconds)]
    seconds = (time.perf_counter() - start) / len(x)
    return [
        Outcome(value, seconds=seconds)
        if np.isfinite(value).all()
        else Outcome(None, f"it returned {_shown(value)}", seconds=seconds)
        for value in Outputs(problem.outputs).read(returned, len(x), "the model's output")
    ]


def _shown(value: Floats) -> str:
    bad = np.sum(~np.isfinite(value))
    return str(value) if value.size < MANY else f"{value.size} values, {bad} of them not finite"
