"""The store's tables, and writing to them so that neither a lock nor a full disk loses a row."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

from jumpset.core.arrays import Floats
from jumpset.core.names import warn_caller

from ..attempts import Outcome
from . import spare
from .values import encoded

VERSION = 3
BRIEF_WAIT, LONG_WAIT = 1.0, 60.0  # seconds for a lock, with and without a way round it
_APPLICATION = int.from_bytes(b"JMPS")
_STEPS_TO_VERSION = {
    1: f"""PRAGMA application_id = {_APPLICATION};
        CREATE TABLE problem (part TEXT PRIMARY KEY, description TEXT NOT NULL);
        CREATE TABLE studies (
            id INTEGER PRIMARY KEY, settings TEXT NOT NULL UNIQUE, after_run INTEGER NOT NULL
        );
        CREATE TABLE runs (
            id INTEGER PRIMARY KEY, study INTEGER NOT NULL, position INTEGER NOT NULL,
            point TEXT NOT NULL, x TEXT NOT NULL, y TEXT, message TEXT
        )""",
    2: """ALTER TABLE runs ADD COLUMN uid TEXT;
        ALTER TABLE runs ADD COLUMN request TEXT;
        CREATE UNIQUE INDEX run_by_uid ON runs (uid);
        CREATE TABLE requests (
            id INTEGER PRIMARY KEY, uid TEXT NOT NULL UNIQUE, point TEXT NOT NULL, x TEXT NOT NULL,
            after INTEGER NOT NULL
        );
        CREATE TABLE changing (id INTEGER PRIMARY KEY, uid TEXT NOT NULL UNIQUE)""",
    3: "CREATE TABLE layout (id INTEGER PRIMARY KEY, description TEXT NOT NULL)",
}
_COLUMNS = {
    "runs": ("uid", "study", "position", "point", "x", "y", "message", "request"),
    "requests": ("uid", "point", "x", "after"),
    "studies": ("id", "settings", "after_run"),
    "changing": ("uid",),
    "layout": ("id", "description"),
}
_OUTAGE = re.compile(
    r"^RuntimeError: the server answered .*\b50[234]\b|^Exception: Model returned error of type "
    r"(InvalidInput|InvalidOutput|ModelNotFound|UnsupportedFeature)"
)
_LOST_JOB = "RuntimeError: the server answered ''"

Row = dict[str, Any]


class Database:
    """An open store. Its `lineage` changes when it starts afresh for another problem."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.path, self._connection = path, connection
        self._waiting: list[tuple[Path | None, spare.Batch]] = []
        self._warned = False
        self.lineage = ""

    def execute(self, statement: str, *values: object) -> sqlite3.Cursor:
        return self._connection.execute(statement, values)

    def recall(self, part: str) -> Any:
        row = self.execute("SELECT description FROM problem WHERE part = ?", part).fetchone()
        return json.loads(row[0]) if row else None

    def note(self, part: str, description: object) -> None:
        if self.recall(part) != description:
            self.execute("REPLACE INTO problem VALUES (?, ?)", part, json.dumps(description))

    def layout(self) -> Any:
        """The points and mesh that a field took from its first result, or None."""
        rows = self.rows("layout")
        return json.loads(rows[0]["description"]) if rows else None

    def keep_layout(self, description: object) -> None:
        """The first that is kept stands. Raises ValueError if another process kept another."""
        self.append("layout", [{"id": 1, "description": (text := json.dumps(description))}])
        if self.rows("layout")[0]["description"] != text:
            raise ValueError(
                f"another study has just given the store {self.path} its field's points: "
                "repeat the call to use them"
            )

    def start_afresh(self, *keeping: str) -> None:
        kept = {part: self.recall(part) for part in keeping}
        for table in (*_COLUMNS, "problem"):
            self.execute(f"DELETE FROM {table}")
        self.lineage, self._waiting = uuid4().hex, []
        for part, description in (kept | {"lineage": self.lineage}).items():
            self.note(part, description)

    def forget_runs(self) -> None:
        self.execute("DELETE FROM runs")
        self.execute("DELETE FROM layout")
        self.execute("UPDATE studies SET after_run = 0 WHERE after_run > 0")

    @contextmanager
    def settled(self, commit: bool = True) -> Iterator[None]:
        """A transaction on the upgraded store. Only a change must wait for readers."""
        self._wait(LONG_WAIT)
        self.execute("BEGIN IMMEDIATE")
        try:
            changes = self._connection.total_changes
            upgraded = self._upgrade()
            self.note("lineage", lineage := self.recall("lineage") or uuid4().hex)
            self.lineage = lineage
            self._waiting = [it for it in spare.kept(self.path) if it[1]["lineage"] == lineage]
            yield
            if commit and (upgraded or self._connection.total_changes > changes):
                self._commit_patiently()
        finally:
            self._connection.rollback()

    def rows(self, table: str) -> list[Row]:
        """The rows by rising `id`, and then those that are waiting, with the ids they will get."""
        cursor = self.execute(f"SELECT * FROM {table} ORDER BY id")
        names = [column[0] for column in cursor.description]
        rows = [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]
        unique = _COLUMNS[table][0]
        known, last = {row[unique] for row in rows}, rows[-1]["id"] if rows else 0
        waiting = [batch["rows"] for _, batch in self._waiting if batch["table"] == table]
        new = [row for batch in waiting for row in batch if row[unique] not in known]
        return rows + [{"id": number} | row for number, row in enumerate(new, last + 1)]

    def append(self, table: str, rows: list[Row], expected: int | None = None) -> bool:
        """Commit rows, or keep them elsewhere. False if the table has not the size `expected`."""
        batch = {"lineage": self.lineage, "table": table, "rows": rows}
        try:
            return self._write([batch], expected)
        except sqlite3.Error as error:
            if expected is not None and self._has_grown(table, expected):
                return False
            self._set_aside(batch, error)
            return True
        except _Usurped:
            where = spare.keep(batch, self.path) or json.dumps(rows)
            raise ValueError(
                f"another problem has taken over the store {self.path}, which held no run yet. "
                f"Give each its own store. This study's latest runs are kept in {where}"
            ) from None

    def catch_up(self) -> None:
        """Write the rows that are waiting, if that is possible now."""
        if self._waiting:
            with suppress(sqlite3.Error, _Usurped):
                self._write([], None)

    def _write(self, batches: list[spare.Batch], expected: int | None) -> bool:
        self._wait(0 if self._waiting else BRIEF_WAIT)
        try:
            self.execute("BEGIN EXCLUSIVE")
            if self.recall("lineage") != self.lineage:
                raise _Usurped
            if expected is not None and self._has_grown(batches[0]["table"], expected):
                return False
            for batch in (*(batch for _, batch in self._waiting), *batches):
                names = _COLUMNS[batch["table"]]
                self._connection.executemany(
                    f"INSERT OR IGNORE INTO {batch['table']} ({', '.join(names)}) "
                    f"VALUES ({', '.join(f':{name}' for name in names)})",
                    batch["rows"],
                )
            self.execute("COMMIT")
        finally:
            self._connection.rollback()
            self._wait(LONG_WAIT)
        for path, _ in self._waiting:
            spare.discard(path, self.path)
        self._waiting = []
        return True

    def _has_grown(self, table: str, expected: int) -> bool:
        known = {path for path, _ in self._waiting}
        others = [it for it in spare.kept(self.path) if it[0] not in known]
        self._waiting += [it for it in others if it[1]["lineage"] == self.lineage]
        return len(self.rows(table)) != expected

    def _set_aside(self, batch: spare.Batch, error: Exception) -> None:
        path, beside = spare.keep(batch, self.path), spare.folder_of(self.path)
        self._waiting.append((path, batch))
        trouble = f"cannot write to the store {self.path} ({error})"
        if path is None and batch["table"] == "runs":
            runs = "; ".join(f"x = {row['x']}, y = {row['y']}" for row in batch["rows"])
            warn_caller(f"{trouble}, nor anywhere else. These runs are only in memory: {runs}")
        elif path is None and batch["table"] == "requests":
            raise OSError(f"{trouble}, nor anywhere else")
        elif path and path.parent != beside:
            warn_caller(f"{trouble}. Its new rows are in {path}: move that file into {beside}")
        elif path and not self._warned:
            self._warned = True
            warn_caller(f"{trouble}. New rows wait in {beside}, and join it once they can")

    def _upgrade(self) -> bool:
        version = self.execute("PRAGMA user_version").fetchone()[0]
        ours = self.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION
        if not self.execute("SELECT 1 FROM sqlite_master").fetchone():
            version = 0
        elif not ours:
            raise ValueError(
                f"{self.path} is a database, but not a jumpset store: choose another file"
            )
        if version > VERSION:
            raise ValueError(
                f"{self.path} is a store of version {version}: upgrade jumpset to use it"
            )
        for step in range(version + 1, VERSION + 1):
            for statement in (*_STEPS_TO_VERSION[step].split(";"), f"PRAGMA user_version = {step}"):
                self.execute(statement)
        return bool(version < VERSION)

    def _commit_patiently(self) -> None:
        try:
            self._wait(5 * BRIEF_WAIT)
            self.execute("COMMIT")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            warn_caller(f"waiting for whoever is reading the store {self.path} to close the cursor")
            self._wait(LONG_WAIT)
            self.execute("COMMIT")

    def _wait(self, seconds: float) -> None:
        self.execute(f"PRAGMA busy_timeout = {int(1000 * seconds)}")


class _Usurped(Exception):
    """The store has started afresh since it was opened."""


@contextmanager
def open_database(path: str | PathLike[str]) -> Iterator[Database]:
    path = Path(path).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path, timeout=LONG_WAIT, isolation_level=None)) as connection:
            database = Database(connection, path)
            try:
                yield database
            finally:
                database.catch_up()
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot use the store {path}: {error}") from error
    except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
        raise ValueError(f"{path} is damaged, or is not a jumpset store: {error}") from error


def run_row(study: int, position: int, point: Floats, x: Floats, outcome: Outcome) -> Row:
    return {
        "uid": uuid4().hex,
        "study": study,
        "position": position,
        "point": json.dumps(point.tolist()),
        "x": json.dumps(x.tolist()),
        "y": None if outcome.value is None else encoded(outcome.value),
        "message": outcome.message.encode(errors="replace").decode() or None,
        "request": None,
    }


def stored_runs(database: Database) -> list[Row]:
    """Without a server's outages, which earlier versions took for failures of the model."""
    rows = [row for row in database.rows("runs") if row["message"] != _LOST_JOB]
    return [row for row in rows if row["uid"] or not _OUTAGE.search(row["message"] or "")]
