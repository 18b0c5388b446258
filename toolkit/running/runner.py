"""Getting each run done once: from the store, or from the model, under a policy for failures."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.blas import users_threads
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.failures import ModelUnavailable, OnFailure, RunFailed
from jumpset.describing.models.field_frame import OutOfReach
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.models.problem import Problem
from jumpset.describing.models.templates import named

from .attempts import Outcome, attempt
from .dispatch import Dispatcher, Run
from .interrupts import uninterrupted
from .store.replay import Replay
from .workers.base import Workers

FIRST_PAUSE, LONGEST_PAUSE = 0.5, 60.0  # seconds before a retry after the machine's failure
_SUSPECTED = (
    "\nIn a study's first run, that is taken for a fault of the set-up. If the model does fail at "
    "this point, choose another seed"
)


@dataclass(frozen=True)
class Running:
    """How a study's runs are made. `report` takes the changes to a progress bar."""

    workers: Workers | None = None
    store: Replay | None = None
    retries: int = 0
    on_failure: OnFailure = "stop"
    in_flight: int | None = None
    report: Callable[..., None] = field(default=lambda **changes: None)


class Runner:
    """Turns new points of the cube into values: a round at a time, or as they come.

    `busy` is the seconds that the model has taken over its `attempts`, and `waited` those for
    which the study has stood waiting for workers.
    """

    def __init__(self, problem: Problem, inputs: Inputs, how: Running) -> None:
        self.outputs, self.attempts, self.busy, self.waited = Outputs(problem.outputs), 0, 0.0, 0.0
        self._problem, self._inputs, self._how = problem, inputs, how
        self._runs: list[Run] = []
        self._arrived: list[Run] = []
        most = how.in_flight or sys.maxsize
        self._dispatcher = Dispatcher(how.workers, most, self._record) if how.workers else None
        # A failure from an earlier call stands only as part of a region. Otherwise the user
        # is resuming after it, and has presumably removed its cause.
        self._stored = how.store.outcomes if how.store else {}
        keep = how.store is not None and how.on_failure == "region"
        self._failures = how.store.failures if how.store and keep else Counter[bytes]()
        if (frame := self.outputs.frame) and how.store:
            values = [each.value for each in self._stored.values() if each.value is not None]
            frame.recall(how.store.layout, bool(values))
            for value in values:  # so that a run that lacks some is known at once to have failed
                frame.lack(value)

    @property
    def under_way(self) -> int:
        return 0 if self._dispatcher is None else len(self._dispatcher)

    def earlier(self, wanted: frozenset[bytes] = frozenset()) -> list[bytes]:
        """The points of earlier studies as bytes, and this study's own if its replay has strayed.

        On another processor or release the same seed leads to other points. `wanted` are the next.
        """
        if (store := self._how.store) is None:
            return []
        asked, keys = {run.point.tobytes() for run in self._runs} | wanted, list(store.earlier)
        strayed = any(at < len(asked) and key not in asked for key, at in store.positions.items())
        if strayed or self._how.in_flight:
            keys += store.positions
        return [key for key in keys if self._failures[key] or self._stored[key].value is not None]

    def __call__(self, points: Floats) -> Floats:
        """The values (n, k). A failed run that the study keeps is a row of NaN."""
        runs = self._enrol(points)
        with users_threads():
            self._make([run for run in runs if not self._settled(run)])
            if not any(map(self._stops, runs)):
                self._make([run for run in self._refuted(runs) if not self._settled(run)])
        self._arrived.clear()
        return self._values(runs)

    def start(self, points: Floats) -> None:
        """Start runs on the workers. `arrivals` gives them back."""
        assert self._dispatcher is not None
        for run in self._enrol(points):
            if not self._settled(run):
                self._dispatcher.start(run)

    def wake_for(self, job: Future[Any]) -> None:
        assert self._dispatcher is not None
        self._dispatcher.wake_for(job)

    def arrivals(self, patience: int) -> tuple[Floats, Floats] | None:
        """Wait for news, and give the points and values of any runs that have ended.

        Failures are held back until a run succeeds, or there are `patience` of them. With no
        patience, it does not wait either.
        """
        if patience and (not self._arrived or self.outputs.shape is None):
            with users_threads():
                self._wait()
        holding = self.outputs.shape is None and len(self._arrived) < patience
        if not self._arrived or (holding and not any(map(self._stops, self._arrived))):
            return None
        runs, self._arrived = self._arrived, []
        return np.array([run.point for run in runs]), self._values(runs)

    def wind_down(self, interrupted: bool = False) -> None:
        if self._dispatcher is not None:
            with users_threads():
                self._dispatcher.wind_down(interrupted)

    def successes(self) -> tuple[Floats, Floats]:
        """The runs that succeeded, as `fit` takes them."""
        good = [run for run in self._runs if run.outcome.value is not None]
        x = np.reshape([run.x for run in good], (-1, len(self._inputs.names)))
        return x, np.array([run.outcome.value for run in good])

    def _enrol(self, points: Floats) -> list[Run]:
        pairs = zip(points, self._inputs.to_physical(points), strict=True)
        runs = [Run(position, *pair) for position, pair in enumerate(pairs, len(self._runs))]
        self._runs += runs
        for run in runs:
            if (key := run.point.tobytes()) in self._stored:
                run.failures = self._failures[key]
                outcome = self._whole(self._stored[key])
                if outcome is not self._stored[key] and self._how.on_failure == "region":
                    run.failures = self._how.retries + 1
                self._accept(run, outcome)
        return runs

    def _values(self, runs: list[Run]) -> Floats:
        for run in (refuted := self._refuted(self._runs)):
            run.failures = self._how.retries + 1  # too late to try again
        for run in (*refuted, *runs):
            if self._stops(run):
                raise self._stopped_by(run)
        if self.outputs.shape is None:
            raise self._stopped_by(runs[0])
        blank = np.full(self.outputs.shape, np.nan)
        values = [blank if run.outcome.value is None else run.outcome.value for run in runs]
        return np.array([np.ravel(value) for value in values])

    def _settled(self, run: Run) -> bool:
        return run.outcome.value is not None or max(run.failures, run.outages) > self._how.retries

    def _stops(self, run: Run) -> bool:
        failed = run.outcome.value is None and self._settled(run)
        return failed and (self._how.on_failure == "stop" or run.outcome.blame != "model")

    def _make(self, runs: list[Run]) -> None:
        if self._dispatcher is None:
            self._make_here(runs)
            return
        for run in runs:
            self._dispatcher.start(run)
        # The round is finished despite a failed run, but not on a machine that has failed.
        while self.under_way and not any(run.outages > self._how.retries for run in runs):
            self._wait()

    def _wait(self) -> None:
        assert self._dispatcher is not None
        start = time.perf_counter()
        self._dispatcher.wait()
        self.waited += time.perf_counter() - start

    def _make_here(self, runs: list[Run]) -> None:
        if runs and self._may_batch():
            outcomes = attempt(self._problem, np.array([run.x for run in runs]))
            if len(outcomes) == len(runs):  # else it raised, and single runs must find out where
                self._record(list(zip(runs, outcomes, strict=True)))
        for run in runs:
            while not self._settled(run):
                self._record([(run, attempt(self._problem, run.x[None], _pause(run))[0])])
            if self._stops(run):
                return

    def _may_batch(self) -> bool:
        """A call that is cut short loses all its points, so batch only where none is expected."""
        how = self._how
        return self._problem.vectorised and not (
            how.store or how.retries or how.on_failure != "stop"
        )

    def _record(self, arrived: list[tuple[Run, Outcome]]) -> None:
        """Only the model's outcomes are stored. One of the wrong shape costs no other its place."""
        kept, faults = [], []
        with uninterrupted():
            for run, outcome in arrived:
                self.attempts, self.busy = self.attempts + 1, self.busy + outcome.seconds
                try:
                    outcome = self._placed(outcome)
                    self._accept(run, self._judged(run, self._whole(outcome)))
                except ValueError as fault:
                    faults.append(fault)
                    continue
                if run.outcome.blame == "model":
                    # With the values that it has, which serve if the field is then given gaps.
                    kept.append((run.position, run.point, run.x, outcome))
                if self._dispatcher is not None and not self._settled(run):
                    self._dispatcher.start(run, _pause(run))
                elif self._dispatcher is not None and run.outages > self._how.retries:
                    self._dispatcher.drop_queue()
            if self._how.store and kept:
                if self.outputs.frame:
                    self.outputs.frame.save(self._how.store.keep_layout)
                self._how.store.add(kept)
        if faults:
            raise faults[0]

    def _placed(self, outcome: Outcome) -> Outcome:
        """With a field's values on the field's points."""
        if self.outputs.frame is None or outcome.value is None:
            return outcome
        try:
            value = self.outputs.frame.place(outcome.value, outcome.layout)
        except OutOfReach as error:
            return outcome.as_failure(str(error))
        return replace(outcome, value=value, layout=None)

    def _whole(self, outcome: Outcome) -> Outcome:
        """A failure instead, if it lacks values of a field that another run has."""
        frame, value = self.outputs.frame, outcome.value
        lack = frame.lack(value) if frame and value is not None else ""
        return outcome.as_failure(lack) if lack else outcome

    def _refuted(self, runs: list[Run]) -> list[Run]:
        """The runs whose NaN passed for a mask until a later run had values there."""
        if self.outputs.frame is None:
            return []
        refuted = [run for run in runs if self._whole(run.outcome) is not run.outcome]
        for run in refuted:
            run.outcome = self._judged(run, self._whole(run.outcome))
        return refuted

    def _judged(self, run: Run, outcome: Outcome) -> Outcome:
        """Count a failure against the model or the machine. Killed twice at one point is the model.

        Until a run has succeeded, a fault of the set-up is not worth another try.
        """
        if outcome.blame == "killed":
            run.kills += 1
            outcome = replace(outcome, blame="model") if run.kills > 1 else outcome
        if outcome.of_setup and (outcome.blame != "model" or run.position == 0) and self._untried():
            said = outcome.message + _SUSPECTED * (outcome.blame == "model")
            run.outages, outcome = (
                self._how.retries,
                replace(outcome, message=said, blame="machine"),
            )
        run.failures += outcome.value is None and outcome.blame == "model"
        run.outages += outcome.blame in ("machine", "unreachable")
        return outcome

    def _untried(self) -> bool:
        return self.outputs.shape is None and all(it.value is None for it in self._stored.values())

    def _accept(self, run: Run, outcome: Outcome) -> None:
        if outcome.value is not None:
            self.outputs.check(outcome.value)
        run.outcome = outcome
        if self._settled(run):
            self._arrived.append(run)
            self._how.report(advance=1)

    def _stopped_by(self, run: Run) -> Exception:
        self.wind_down()
        point, (x, y) = named(run.x, self._inputs), self.successes()
        kept = "in the store: repeat the call to resume" if self._how.store else "in .x and .y"
        advice = f"The {len(x)} runs that succeeded are {kept}. retries=N tries a run again"
        if run.outcome.blame != "model":
            advice = f"That says nothing about the point, so it is no failure region. {advice}"
        elif self._how.on_failure == "stop":
            advice += ', and on_failure="region" treats the failures as a region of their own'
        else:
            count = sum(map(self._settled, self._runs))
            advice = f"So did all of the first {count} runs, which leaves nothing to fit"
        where = ", ".join(f"{name}={value!r}" for name, value in point.items())
        if run.outcome.blame == "unreachable":
            lost = ModelUnavailable(f"{run.outcome.message.partition(': ')[2]}\n{advice}")
            lost.x, lost.y = x, y
            return lost
        error = RunFailed(
            f"the run at {where} failed: {run.outcome.message}\n{advice}", point, x, y
        )
        if run.outcome.traceback:
            error.add_note(f"\nIn the model:\n{run.outcome.traceback}")
        return error


def repeat(problem: Problem, inputs: Inputs, how: Running, x: Floats, layout: Any) -> Outcome:
    """One more run at x (d,), which is neither counted nor stored. `layout` is the store's."""
    runner, run = Runner(problem, inputs, how), Run(1, x, x)
    if runner.outputs.frame:
        runner.outputs.frame.recall(layout, has_runs=True)
    try:
        runner._make([run])
    finally:
        runner.wind_down(interrupted=True)
    return run.outcome


def _pause(run: Run) -> float:
    """Time for the machine to recover, which doubles with each try."""
    if run.outcome.blame == "model" or not run.outages:
        return 0.0
    return min(FIRST_PAUSE * 2.0 ** min(run.outages - 1, 20), LONGEST_PAUSE)
