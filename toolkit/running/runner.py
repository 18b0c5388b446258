"""Getting each run done once: from the store, or from the model, under a policy for failures."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..inputs.space import Inputs
from ..models.failures import OnFailure, RunFailed
from ..models.outputs import Outputs
from ..models.problem import Problem
from ..support.blas import users_threads
from .attempts import Outcome, attempt, attempt_each
from .interrupts import uninterrupted
from .store import Store


@dataclass(frozen=True)
class Running:
    """How a study's runs are made. `report` takes the changes to a progress bar."""

    executor: Executor | None = None
    store: Store | None = None
    retries: int = 0
    on_failure: OnFailure = "stop"
    report: Callable[..., None] = field(default=lambda **changes: None)


@dataclass
class _Run:
    position: int
    point: Floats
    x: Floats
    outcome: Outcome = field(default=Outcome(None))
    failures: int = 0


class Runner:
    """Turns new points of the cube into values."""

    def __init__(self, problem: Problem, inputs: Inputs, how: Running) -> None:
        self.outputs = Outputs(problem.outputs)
        self._problem, self._inputs, self._how = problem, inputs, how
        self._runs: list[_Run] = []
        # A failure from an earlier call stands only as part of a region. Otherwise the user
        # is resuming after it, and has presumably removed its cause.
        self._stored = how.store.outcomes if how.store else {}
        keep = how.store is not None and how.on_failure == "region"
        self._failures = how.store.failures if how.store and keep else Counter[bytes]()

    def earlier(self) -> list[bytes]:
        """The points of earlier studies as bytes, and this study's own if its replay has strayed.

        On another processor or release the same seed leads to other points.
        """
        if (store := self._how.store) is None:
            return []
        asked, keys = {run.point.tobytes() for run in self._runs}, list(store.earlier)
        if any(at < len(asked) and key not in asked for key, at in store.positions.items()):
            keys += store.positions
        return [key for key in keys if self._failures[key] or self._stored[key].value is not None]

    def __call__(self, points: Floats) -> Floats:
        """The values (n, k). A failed run that the study keeps is a row of NaN."""
        pairs = zip(points, self._inputs.to_physical(points), strict=True)
        runs = [_Run(position, *pair) for position, pair in enumerate(pairs, len(self._runs))]
        self._runs += runs
        for run in runs:
            if (key := run.point.tobytes()) in self._stored:
                run.failures = self._failures[key]
                self._accept(run, self._stored[key])
        with users_threads():
            self._make([run for run in runs if not self._settled(run)])
        failed = [run for run in runs if run.outcome.value is None]
        if failed and (self._how.on_failure == "stop" or self.outputs.shape is None):
            raise self._stopped_by(failed[0])
        blank = np.full(self.outputs.shape or (), np.nan)
        values = [blank if run.outcome.value is None else run.outcome.value for run in runs]
        return np.reshape(values, (len(runs), -1))

    def _settled(self, run: _Run) -> bool:
        return run.outcome.value is not None or run.failures > self._how.retries

    def _make(self, runs: list[_Run]) -> None:
        if self._how.executor is not None:
            self._make_on(self._how.executor, runs)
            return
        if runs and self._may_batch():
            outcomes = attempt(self._problem, np.array([run.x for run in runs]))
            if len(outcomes) == len(runs):  # else it raised, and single runs must find out where
                for run, outcome in zip(runs, outcomes, strict=True):
                    self._record(run, outcome)
        for run in runs:
            while not self._settled(run):
                self._record(run, *attempt(self._problem, run.x[None]))
            if run.outcome.value is None and self._how.on_failure == "stop":
                return

    def _may_batch(self) -> bool:
        """A call that is cut short loses all its points, so batch only where none is expected."""
        how = self._how
        return self._problem.vectorised and not (
            how.store or how.retries or how.on_failure != "stop"
        )

    def _make_on(self, executor: Executor, runs: list[_Run]) -> None:
        def record(row: int, outcome: Outcome) -> None:
            self._record(runs[row], outcome)

        while runs:
            attempt_each(executor, self._problem, np.array([run.x for run in runs]), record)
            runs = [run for run in runs if not self._settled(run)]

    def _record(self, run: _Run, outcome: Outcome) -> None:
        with uninterrupted():
            run.failures += outcome.value is None
            self._accept(run, outcome)
            if self._how.store:
                self._how.store.add(run.position, run.point, run.x, outcome)

    def _accept(self, run: _Run, outcome: Outcome) -> None:
        if outcome.value is not None:
            self.outputs.check(outcome.value)
        run.outcome = outcome
        if self._settled(run):
            self._how.report(advance=1)

    def _stopped_by(self, run: _Run) -> RunFailed:
        point = dict(zip(self._inputs.names, run.x.tolist(), strict=True))
        good = [other for other in self._runs if other.outcome.value is not None]
        kept = "in the store: repeat the call to resume" if self._how.store else "in .x and .y"
        advice = (
            f"The {len(good)} runs that succeeded are {kept}. retries=N tries a run again, and "
            'on_failure="region" treats the failures as a region of their own'
        )
        if self._how.on_failure == "region":
            advice = f"So did all of the first {len(self._runs)} runs, which leaves nothing to fit"
        where = ", ".join(f"{name}={value!r}" for name, value in point.items())
        error = RunFailed(
            f"the run at {where} failed: {run.outcome.message}\n{advice}",
            point,
            np.reshape([other.x for other in good], (-1, len(point))),
            np.array([other.outcome.value for other in good]),
        )
        if run.outcome.traceback:
            error.add_note(f"\nIn the model:\n{run.outcome.traceback}")
        return error
