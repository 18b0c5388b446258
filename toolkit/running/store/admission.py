"""Whether a store's runs are those of this problem."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...fields.field import Field, layouts
from ...inputs.space import Inputs
from ...models import identity_v1
from ...models.identity import fingerprint
from ...models.outputs import Outputs
from ...models.problem import Problem
from ...models.sources import file_digest
from ...support.names import warn_caller
from ..attempts import Outcome
from .database import Database, Row
from .values import decoded

AGREEMENT = 1e-6  # of an input's or output's range: more than another processor's rounding
_LARGEST_FILE = 2**30  # bytes. A larger data file is known by its size
_FIELD_PROBES = 200
_PROBES = np.r_[
    -1 + 2e-5, -1 + 2e-4, -0.998, np.linspace(-0.99, 0.99, 100), 0.998, 1 - 2e-4, 1 - 2e-5
]
_REMEDY = (
    "Choose another store, or, if its finished runs are still right, pass trust_store=True "
    "(--trust-store) once. With verify_store=True (--verify-store) too, one is repeated as a check"
)


def admit_inputs(database: Database, inputs: Inputs) -> None:
    """With nothing to protect, a store follows its problem through the first round of mending."""
    runs, quantiles = (
        database.rows("runs"),
        inputs.quantiles(np.outer(_PROBES, np.ones(inputs.dim))),
    )
    stored, known = database.recall("inputs"), database.recall("quantiles")
    same = stored == inputs.description
    if same and known is None and runs:  # version 1 has only its runs to go by
        points, x = (np.array([json.loads(run[key]) for run in runs]) for key in ("point", "x"))
        same = _agree(inputs.to_physical(points), x)
    elif same and known is not None:
        same = _agree(quantiles, np.array(known))
    if not same and (has_successes(database) or database.rows("requests")):
        difference = f"{stored}, not {inputs.description}"
        if stored == inputs.description:
            difference = f"whose quantiles differ between or beyond those shown in {stored}"
        raise ValueError(
            f"the store {database.path} was made for other inputs, {difference}: "
            "choose another store"
        )
    if not same:
        database.start_afresh()
    database.note("inputs", inputs.description)
    if not same or known is None:
        database.note("quantiles", quantiles.tolist())


def admit_outputs(database: Database, outputs: Outputs) -> None:
    """Outputs may be renamed, but not moved. Plain ones may become a field."""
    _admit_field(database, outputs.field)
    if outputs.given:
        _admit_names(database, "outputs", outputs.given)


def _admit_field(database: Database, field: Field | None) -> None:
    """A field is known by its size and by points from all over it."""
    if field:
        _admit_names(database, "field names", field.names)
        if not layouts(field):  # its points are those of the store's layout
            return
    stored = database.recall("field")
    points = np.empty(0) if field is None else field.points
    some = points[:: len(points) // _FIELD_PROBES | 1]
    same = stored and stored["size"] == len(points) and _agree(some, np.array(stored["points"]))
    if stored and not same and has_successes(database):
        raise ValueError(
            f"the store {database.path} holds a field on {stored['size']:,} "
            f"{'other ' * bool(field)}points: pass the same Field as outputs, "
            "or choose another store"
        )
    if not same:
        database.note("field", field and {"size": len(points), "points": some.tolist()})


def _admit_names(database: Database, part: str, names: Sequence[str]) -> None:
    stored = database.recall(part) or []
    moved = any(name in stored and stored.index(name) != k for k, name in enumerate(names))
    if stored and (moved or len(stored) != len(names)) and has_successes(database):
        raise ValueError(
            f"the store {database.path} holds the outputs {stored}, not {list(names)}: "
            "name them in that order, or choose another store"
        )
    database.note(part, list(names))


def has_successes(database: Database) -> bool:
    return any(run["y"] is not None for run in database.rows("runs"))


class Identity:
    """A model as a store knows it, and what could not be seen of it."""

    def __init__(self, problem: Problem, store: Path) -> None:
        self._problem, self._store = problem, store
        found = fingerprint(problem._definition())
        self.unseen = [*problem._unseen(), *found.unseen]
        self.record = {
            "parts": found.parts,
            "programs": found.programs,
            "files": dict(self._digests(found.files)),
            "libraries": found.libraries,
        }

    def admit(self, database: Database, trust: bool) -> list[str]:
        """Raise ValueError if the model has changed. Else, whatever could not be checked."""
        stored, doubts = database.recall("fingerprint"), self.unseen
        if not has_successes(database):
            self._take_over(database, stored)
            return []
        if stored and not trust:
            return doubts + self._compare(database, stored)
        if not trust and (old := database.recall("model")):
            _check_same(database, old, identity_v1.describe(self._problem._definition(), "model"))
            doubts = [*doubts, "what an earlier release did not record, such as data files"]
        elif not trust:
            doubts = ["that the runs told to it by hand are this model's"]
        database.note("fingerprint", self.record)
        database.execute("DELETE FROM problem WHERE part = 'model'")
        return [] if trust else doubts

    def note_changes(self, database: Database) -> None:
        """What the runs change, such as a counter or a log, is state and no parameter."""
        now = Identity(self._problem, self._store).record
        known = {row["uid"] for row in database.rows("changing")}
        changed = [
            path
            for kind in ("parts", "files")
            for path in _differences(self.record[kind], now[kind])
            if path not in known
        ]
        if changed:
            database.append("changing", [{"uid": path} for path in changed])
        if edited := _differences(self.record["programs"], now["programs"]):
            self.record["programs"] = now["programs"]
            warn_caller(
                f"{edited[0]} was edited during the study, so the store {database.path} may hold "
                "runs of both versions"
            )

    def _take_over(self, database: Database, stored: Any) -> None:
        """A study of another model that is still running finds the lineage changed, and stops."""
        other = stored and any(
            _differences(stored[kind], self.record[kind]) for kind in self.record
        )
        if other:
            kept = {part: database.recall(part) for part in ("inputs", "quantiles", "outputs")}
            database.start_afresh()
            for part, description in kept.items():
                database.note(part, description)
        elif not database.rows("requests"):
            database.execute("DELETE FROM runs")
            database.execute("DELETE FROM layout")
            database.execute("UPDATE studies SET after_run = 0 WHERE after_run > 0")
        database.note("fingerprint", self.record)

    def _compare(self, database: Database, stored: Any) -> list[str]:
        changing = [row["uid"] for row in database.rows("changing")]
        for kind in ("parts", "files", "programs"):
            now = self.record[kind]
            # A part that comes or goes shows in its parent's text, and a file may be a mere flag.
            paths = stored[kind] if kind == "programs" else stored[kind].keys() & now.keys()
            compared = {path: text for path, text in stored[kind].items() if path in paths}
            _check_same(database, {k: v for k, v in compared.items() if k not in changing}, now)
        versions = stored["libraries"], self.record["libraries"]
        upgraded = [
            f"{name}, which was {versions[0][name]} and is {versions[1][name]}"
            for name in _differences(*versions)
        ]
        return upgraded + [f"{path}, which the runs change" for path in changing]

    def _digests(self, files: Mapping[str, Path]) -> Any:
        for name, path in files.items():
            with suppress(OSError):
                if self._store.exists() and path.samefile(self._store):
                    continue  # closing it here would even release SQLite's locks
                if (size := path.stat().st_size) > _LARGEST_FILE:
                    self.unseen.append(f"what {name} holds")
                yield name, f"{size} bytes" if size > _LARGEST_FILE else file_digest(path)


def telling_run(runs: Sequence[Row]) -> Row | None:
    """The run that an edit most likely changes: a late one, so near a border, off any plateau."""
    good = [run for run in runs if run["y"] is not None]
    counts = Counter(run["y"] for run in good)
    rarest = min(reversed(counts), key=counts.__getitem__, default=None)
    return next((run for run in good if run["y"] == rarest), None)


def check_repeat(database: Database, run: Row, runs: Sequence[Row], outcome: Outcome) -> None:
    values = np.array([np.ravel(decoded(each["y"])) for each in runs if each["y"] is not None])
    stored = np.ravel(decoded(run["y"]))
    if outcome.value is None:
        found = f"fails ({outcome.message})"
    else:
        found, again = f"gives {outcome.value.tolist()!s:.200}", np.ravel(outcome.value)
        if _within(again, stored, AGREEMENT * _range(values) + 1e-12 * np.abs(stored)):
            return
    raise ValueError(
        f"the store {database.path} is not confirmed: at {run['x']} it holds "
        f"{decoded(run['y']).tolist()!s:.200}, but the "
        f"model now {found}. Unless the model is noisy or out of reach, choose another store"
    )


def _agree(x: Floats, other: Floats) -> bool:
    return _within(x, other, AGREEMENT * (_range(x) + np.abs(x)))


def _range(values: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(values) - np.fmin.reduce(values))


def _within(x: Floats, other: Floats, room: Floats) -> bool:
    """A gap, which is NaN, agrees only with a gap."""
    if x.shape != other.shape:
        return False
    return bool(((np.abs(x - other) <= room) | (np.isnan(x) & np.isnan(other))).all())


def _differences(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    return [path for path, text in before.items() if after.get(path, text) != text]


def _check_same(database: Database, stored: Mapping[str, str], now: Mapping[str, str]) -> None:
    if changed := [path for path in stored if now.get(path) != stored[path]]:
        said = "; ".join(
            f"{path} was {stored[path]} and is now {now.get(path, 'absent')}"
            for path in changed[:3]
        )
        raise ValueError(
            f"the store {database.path} was made for another problem, or the model has been "
            f"edited: {said}. {_REMEDY}"
        )
