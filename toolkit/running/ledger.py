"""What a study that is run by hand has asked for and been told, in memory or in a store."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.missing import failed
from jumpset.core.names import column_names, warn_caller
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.field_frame import GAPS, Frame
from jumpset.describing.models.outputs import Outputs

from .attempts import Outcome
from .existing import Table, distinct, output_names, read_runs
from .rounding import answered
from .store.admission import admit_inputs, admit_outputs
from .store.database import Database, Row, open_database, run_row, stored_runs
from .store.values import decoded

_BY_HAND = 0  # the number of the study, in the store


class Ledger:
    """Rows of runs and of requests. Both only grow, so that processes can share a store."""

    def __init__(self, inputs: Inputs, outputs: Any, store: str | PathLike[str] | None) -> None:
        self.inputs, self.outputs = inputs, Outputs(outputs)
        self._store = None if store is None else Path(store).absolute()
        self._rows: dict[str, list[Row]] = {"runs": [], "requests": []}
        self._database: Database | None = None

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Catch up with the store, and write to it within the block."""
        if self._store is None:
            yield
            return
        with open_database(self._store) as database:
            with database.settled():
                admit_inputs(database, self.inputs)
                admit_outputs(database, self.outputs)
                self._rows = {"runs": stored_runs(database), "requests": database.rows("requests")}
                self._recall_outputs(database)
            self._database = database
            yield

    def runs(self) -> Table:
        """The distinct runs, in the order in which they were told."""
        rows = self._rows["runs"]
        given = [None if row["y"] is None else decoded(row["y"]) for row in rows]
        shape = next((value.shape for value in given if value is not None), None)
        values = np.full((len(rows), int(np.prod(shape or ()))), np.nan)
        for row, value in zip(values, given, strict=True):
            row[:] = np.nan if value is None else value.ravel()
        self.outputs.shape = shape
        if (frame := self.outputs.frame) and shape:
            frame.place(next(value for value in given if value is not None))
            values[frame.failures(values)] = np.nan
        table = Table(self._column(rows, "x"), self._column(rows, "point"), values, shape or ())
        return table.take(np.sort(distinct(table.x, values))) if rows else table

    def pending(self) -> list[Row]:
        answers = {run["request"] for run in self._rows["runs"]}
        return [request for request in self._rows["requests"] if request["uid"] not in answers]

    def x_of(self, rows: list[Row]) -> Floats:
        return self._column(rows, "x")

    def points_of(self, rows: list[Row]) -> Floats:
        return self._column(rows, "point")

    def asked(self) -> Floats:
        """The points of all requests, answered or not."""
        return self.points_of(self._rows["requests"])

    def ask(self, x: Floats, points: Floats) -> bool:
        """Note requests, unless another process has made some since this one caught up."""
        after = len(self._rows["runs"]) + len(self.pending()) + len(x)
        rows = [
            {"uid": uuid4().hex, "point": json.dumps(point), "x": json.dumps(row), "after": after}
            for row, point in zip(x.tolist(), points.tolist(), strict=True)
        ]
        return self._append("requests", rows, len(self._rows["requests"]))

    def tell(self, x: Any, y: Any, most: int) -> None:
        """Note the runs that are new, and which request each answers. All are noted, or none."""
        if hasattr(x, "__len__") and len(x) == 0:
            return
        known = self.runs()
        outputs = Outputs(
            self.outputs.field or self.outputs.given or _names_of(y, self.outputs.shape)
        )
        if frame := self.outputs.frame:
            outputs.frame = copy(frame)  # so that runs that are refused settle nothing
            outputs.frame.allows_gaps = True  # all values are kept, and `runs` judges them
        told = read_runs(x, y, self.inputs, outputs, "region")
        counts = told.values.shape[1], known.values.shape[1]
        if self.outputs.shape is not None and counts[0] != counts[1]:
            raise ValueError("y has {} outputs, but the runs so far have {}".format(*counts))
        told = _news(told, known)
        if len(known.x) + len(told.x) > most:
            raise ValueError(f"a study takes up to {most} runs, not {len(known.x) + len(told.x)}")
        outputs.require_room(len(known.x) + len(told.x))
        shape, pending = told.shape if self.outputs.shape is None else known.shape, self.pending()
        requests, rows = answered(told.x, self.x_of(pending), self.inputs), []
        failures = failed(told.values)
        for i, (value, request) in enumerate(zip(told.values, requests, strict=True)):
            outcome = (
                Outcome(None, "it was told as NaN")
                if failures[i]
                else Outcome(value.reshape(shape))
            )
            row = run_row(_BY_HAND, len(self._rows["runs"]) + i, told.points[i], told.x[i], outcome)
            rows.append(row | {"request": pending[request]["uid"] if request >= 0 else None})
        if outputs.frame and self._database:
            outputs.frame.save(self._database.keep_layout)
        self._append("runs", rows)
        if frame and outputs.frame:
            self._note_lack(frame, outputs.frame)
        if outputs.given != self.outputs.given:
            self.outputs = outputs
            with self.opened():  # which notes the names
                pass

    def _note_lack(self, frame: Frame, told: Frame) -> None:
        """Take up what the told runs have settled, and say once if NaN has failed any."""
        frame.layout, frame.unsaved = told.layout, told.unsaved
        if not (frame.allows_gaps or frame.has_lacked):
            self.runs()
            if frame.has_lacked:
                warn_caller(f"runs that lack values which others have count as failed. {GAPS}")

    def _recall_outputs(self, database: Database) -> None:
        if (frame := self.outputs.frame) is None:
            self.outputs = Outputs(self.outputs.given or database.recall("outputs"))
        elif frame.layout is None:
            has_runs = any(run["y"] is not None for run in self._rows["runs"])
            frame.recall(database.layout(), has_runs)

    def _append(self, table: str, rows: list[Row], expected: int | None = None) -> bool:
        if rows and self._database and not self._database.append(table, rows, expected):
            return False
        self._rows[table] += rows
        return True

    def _column(self, rows: list[Row], key: str) -> Floats:
        width = self.inputs.dim if key == "point" else len(self.inputs.names)
        return np.array([json.loads(row[key]) for row in rows], dtype=float).reshape(-1, width)


def _names_of(y: Any, shape: tuple[int, ...] | None) -> list[str] | None:
    """The first table of outputs names them, so that later ones may come in another order."""
    names = (
        (output_names(y) or (column_names(y) if np.ndim(y) == 2 else [])) if shape is None else []
    )
    return names if names and all(isinstance(name, str) for name in names) else None


def _news(told: Table, known: Table) -> Table:
    """The told runs that are not known already."""
    width = max(told.values.shape[1], known.values.shape[1])  # failures alone have no width
    values = [np.broadcast_to(each.values, (len(each.x), width)) for each in (known, told)]
    rows = distinct(np.vstack([known.x, told.x]), np.vstack(values)) - len(known.x)
    return told.take(np.sort(rows[rows >= 0]))
