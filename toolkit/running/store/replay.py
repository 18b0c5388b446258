"""The store as `solve` uses it."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.identity.walk import Walk
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.models.problem import Problem
from jumpset.describing.models.sources import digest

from ..attempts import Outcome
from .admission import admit_inputs, admit_outputs, check_repeat, telling_run
from .database import Database, open_database, run_row, stored_runs
from .identity import Identity
from .values import decoded

_MOST_DOUBTS = 5  # that a warning lists


class Replay:
    """The runs of one problem, by their points in the cube.

    A study resumes by replaying itself, so it must see what it first saw: `earlier` lists the
    points that the file held when a study with these settings first began.
    """

    def __init__(self, database: Database, identity: Identity, settings: object) -> None:
        self._database, self._identity, self.has_added = database, identity, False
        text = json.dumps(Walk(settings).labels(settings, "study"), sort_keys=True)
        runs, self._study = stored_runs(database), int(digest(text.encode()), 16)
        starts = {study["id"]: study["after_run"] for study in database.rows("studies")}
        if self._study not in starts:
            starts[self._study] = runs[-1]["id"] if runs else 0
            row = {"id": self._study, "settings": text, "after_run": starts[self._study]}
            database.append("studies", [row])
        self.earlier: dict[bytes, None] = {}
        self.outcomes: dict[bytes, Outcome] = {}
        self.failures: Counter[bytes] = Counter()
        self.positions: dict[bytes, int] = {}  # of this study's own runs
        runs.sort(key=lambda run: (starts.get(run["study"], -1), run["study"], run["position"]))
        for run in runs:
            key = np.array(json.loads(run["point"]), dtype=float).tobytes()
            if run["id"] <= starts[self._study]:
                self.earlier[key] = None
            elif run["study"] == self._study:
                self.positions[key] = run["position"]
            if run["y"] is None:
                self.failures[key] += 1
                self.outcomes.setdefault(key, Outcome(None, run["message"]))
            else:
                self.outcomes[key] = Outcome(decoded(run["y"]))

    @property
    def layout(self) -> Any:
        return self._database.layout()

    def keep_layout(self, description: object) -> None:
        self._database.keep_layout(description)

    def add(self, attempts: Sequence[tuple[int, Floats, Floats, Outcome]]) -> None:
        """Commit attempts, each with its place in the study, its point and its x."""
        self._database.append("runs", [run_row(self._study, *each) for each in attempts])
        if not self.has_added:  # as well as at the end, which `kill -9` never reaches
            self.has_added = True
            self._identity.note_changes()


@contextmanager
def open_replay(
    path: str | PathLike[str],
    problem: Problem,
    inputs: Inputs,
    settings: object,
    trust: bool,
    repeat: Callable[[Floats, Any], Outcome] | None,
) -> Iterator[Replay]:
    """`trust` accepts a model that has changed. `repeat` makes a run, to confirm the store."""
    with open_database(path) as database:
        identity = Identity(problem, database)
        identity.require_current()

        def admit() -> list[str]:
            admit_inputs(database, inputs)
            doubts = identity.admit(trust)
            admit_outputs(database, Outputs(problem.outputs))
            return doubts

        if repeat:
            with database.settled(commit=False):
                admit()
                runs, layout = stored_runs(database), database.layout()
            if run := telling_run(runs):
                check_repeat(database, run, runs, repeat(np.array(json.loads(run["x"])), layout))
        with database.settled():
            doubts = list(dict.fromkeys(admit()))
        if doubts and not repeat:
            listed = "; ".join(doubts[:_MOST_DOUBTS]) + "; and more" * (len(doubts) > _MOST_DOUBTS)
            warn_caller(
                f"the runs in {database.path} are reused, but this could not be checked: {listed}. "
                "verify_store=True (--verify-store) confirms them by repeating one"
            )
        replay = Replay(database, identity, settings)
        try:
            yield replay
        finally:
            if replay.has_added or repeat:
                identity.note_changes()
