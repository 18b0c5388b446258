"""One call of the model, wherever it is made."""

import signal
import time
import traceback
from dataclasses import dataclass

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.describing.fields.layout import Layout
from jumpset.describing.models.failures import Blame, SetupError, SetupSuspected, blame, was_killed
from jumpset.describing.models.outputs import MANY, Outputs
from jumpset.describing.models.problem import Problem


@dataclass(frozen=True, eq=False)
class Outcome:
    """One attempt at one point: a `value` as the model shapes it, or else why there is none.

    A field's value lies on `layout`, if the run has points of its own, read in `source`.
    A failure is `of_setup` if it looks like that of a wrong set-up.
    """

    value: Floats | None
    message: str = ""
    traceback: str = ""
    blame: Blame = "model"
    seconds: float = 0.0
    layout: Layout | None = None
    of_setup: bool = False
    source: str = ""

    def as_failure(self, message: str) -> "Outcome":
        where = f"in {self.source}, " if self.source else ""
        return Outcome(None, where + message, seconds=self.seconds)


def attempt(problem: Problem, x: Floats, pause: float = 0.0) -> list[Outcome]:
    """The outcome at each row of x. If the model raises, one outcome stands for the whole call."""
    if pause:
        time.sleep(pause)
    start = time.perf_counter()
    try:
        returned = problem._results(x.copy())
    except (Exception, SystemExit) as error:
        message, seconds = f"{type(error).__name__}: {error}", time.perf_counter() - start
        of_setup, trace = isinstance(error, SetupError | SetupSuspected), _trace(error)
        return [Outcome(None, message, trace, blame(error), seconds, of_setup=of_setup)]
    seconds = (time.perf_counter() - start) / len(x)
    outputs, outcomes = Outputs(problem.outputs), []
    for value, layout, source in outputs.readings(returned, len(x), "the model's output"):
        outcome = Outcome(value, seconds=seconds, layout=layout, source=source)
        failed = outputs.failures(np.reshape(value, (1, -1)))[0]
        outcomes.append(outcome.as_failure(f"it returned {_shown(value)}") if failed else outcome)
    return outcomes


def of_death(status: int) -> Outcome:
    """The outcome of a run whose process ended with this exit status."""
    said = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    blamed: Blame = "killed" if was_killed(status) else "model"
    return Outcome(None, f"its process died ({said})", blame=blamed)


def _trace(error: BaseException) -> str:
    """Nothing if a program or a server failed: our own calls would only bury its message."""
    modules = [
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)
    ]
    ours = all(name.startswith("jumpset.") for name in modules)
    return (
        ""
        if ours and modules[-1].startswith("jumpset.describing.models.")
        else traceback.format_exc()
    )


def _shown(value: Floats) -> str:
    bad = np.sum(~np.isfinite(value))
    return str(value) if value.size < MANY else f"{value.size} values, {bad} of them not finite"
