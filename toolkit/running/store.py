"""The SQLite file that records every run as it finishes."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..inputs.space import Inputs
from ..models.identity import describe
from ..models.problem import Problem
from .attempts import Outcome

VERSION = 1
_APPLICATION = int.from_bytes(b"JMPS")
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
CREATE TABLE IF NOT EXISTS problem (part TEXT PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS studies (
    id INTEGER PRIMARY KEY, settings TEXT NOT NULL UNIQUE, after_run INTEGER NOT NULL
);
CREATE TABLE IF NOT EXISTS runs (
    id INTEGER PRIMARY KEY, study INTEGER NOT NULL, position INTEGER NOT NULL,
    point TEXT NOT NULL, x TEXT NOT NULL, y TEXT, message TEXT
);
COMMIT;
"""


class Store:
    """The runs of one problem, by their points in the cube.

    A study resumes by replaying itself, so it must see what it first saw: `earlier` lists the
    points that the file held when a study with these settings first began.
    """

    def __init__(self, database: sqlite3.Connection, settings: object) -> None:
        self._database = database
        text = json.dumps(describe(settings, "study"), sort_keys=True)
        database.execute(
            "INSERT OR IGNORE INTO studies (settings, after_run) "
            "SELECT ?, coalesce(max(id), 0) FROM runs",
            [text],
        )
        query = "SELECT id, after_run FROM studies WHERE settings = ?"
        self._study, after_run = database.execute(query, [text]).fetchone()
        self.earlier: dict[bytes, None] = {}
        self.outcomes: dict[bytes, Outcome] = {}
        self.failures: Counter[bytes] = Counter()
        self.positions: dict[bytes, int] = {}  # of this study's own runs
        query = "SELECT id, study, position, point, y, message FROM runs ORDER BY 2, 3, 1"
        for run, study, position, point, y, message in database.execute(query):
            key = np.array(json.loads(point), dtype=float).tobytes()
            if run <= after_run:
                self.earlier[key] = None
            elif study == self._study:
                self.positions[key] = position
            if y is None:
                self.failures[key] += 1
                self.outcomes.setdefault(key, Outcome(None, message))
            else:
                self.outcomes[key] = Outcome(np.array(json.loads(y), dtype=float))

    def add(self, position: int, point: Floats, x: Floats, outcome: Outcome) -> None:
        """Commit one attempt. `position` is its place in the study, whenever it finished."""
        y = None if outcome.value is None else json.dumps(outcome.value.tolist())
        where = json.dumps(point.tolist()), json.dumps(x.tolist())
        message = outcome.message.encode(errors="replace").decode() or None
        self._database.execute(
            "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            [self._study, position, *where, y, message],
        )


@contextmanager
def open_store(
    path: str | PathLike[str], problem: Problem, inputs: Inputs, settings: object, trust: bool
) -> Iterator[Store]:
    """Open or create the store of a problem. `trust` accepts one whose model has changed."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    model = describe(problem._definition(), "model")
    with _errors_named(path), closing(sqlite3.connect(path, 60, isolation_level=None)) as database:
        _prepare(database, path)
        marginals = [f"{name} = {given}" for name, given in inputs.marginals.items()]
        if database.execute("SELECT 1 FROM runs WHERE y IS NOT NULL").fetchone():
            _check_inputs(path, _recall(database, "inputs"), marginals)
            if not trust:
                model = _check_model(path, _recall(database, "model"), model)
        else:
            _start_afresh(database, marginals)
        _note(database, "model", model)
        try:
            yield Store(database, settings)
        finally:
            # What the runs themselves have changed, such as a counter, is state and no parameter.
            after = describe(problem._definition(), "model")
            _note(database, "model", {k: text for k, text in model.items() if after.get(k) == text})


@contextmanager
def _errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot use the store {path}: {error}") from error
    except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
        raise ValueError(f"{path} is damaged, or is not a jumpset store: {error}") from error


def _prepare(database: sqlite3.Connection, path: Path) -> None:
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        database.executescript(_SCHEMA)
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise ValueError(f"{path} is a database, but not a jumpset store: choose another file")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
        raise ValueError(f"{path} is a store of version {version}: upgrade jumpset to use it")


def _recall(database: sqlite3.Connection, part: str) -> Any:
    row = database.execute("SELECT description FROM problem WHERE part = ?", [part]).fetchone()
    return json.loads(row[0]) if row else {}


def _note(database: sqlite3.Connection, part: str, description: object) -> None:
    database.execute("REPLACE INTO problem VALUES (?, ?)", [part, json.dumps(description)])


def _start_afresh(database: sqlite3.Connection, marginals: list[str]) -> None:
    """With no run to protect, a store follows its problem through the first round of mending."""
    database.executescript("BEGIN; DELETE FROM runs; DELETE FROM studies; COMMIT;")
    _note(database, "inputs", marginals)


def _check_inputs(path: Path, stored: object, marginals: list[str]) -> None:
    if stored != marginals:
        raise ValueError(
            f"the store {path} was made for other inputs, {stored}, not {marginals}: "
            "choose another store"
        )


def _check_model(path: Path, stored: dict[str, str], model: dict[str, str]) -> dict[str, str]:
    changed = [key for key in stored if model.get(key) != stored[key]]
    if changed:
        key = changed[0]
        raise ValueError(
            f"the store {path} was made for another problem, or the model has been edited: "
            f"{key} was {stored[key]} and is now {model.get(key, 'absent')}. Choose another store, "
            "or, if its finished runs are still right, pass trust_store=True (--trust-store) once"
        )
    return stored
