"""Whether a store's runs have this problem's inputs and outputs."""

import json
from collections import Counter
from collections.abc import Sequence

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.describing.fields.field import Field, layouts
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.outputs import Outputs

from ..attempts import Outcome
from .database import Database, Row
from .values import decoded

AGREEMENT = 1e-6  # of an input's or output's range: more than another processor's rounding
_FIELD_PROBES = 200
_PROBES = np.r_[
    -1 + 2e-5, -1 + 2e-4, -0.998, np.linspace(-0.99, 0.99, 100), 0.998, 1 - 2e-4, 1 - 2e-5
]


def admit_inputs(database: Database, inputs: Inputs) -> None:
    """With nothing to protect, a store follows its problem through the first round of mending."""
    runs = database.rows("runs")
    quantiles = inputs.quantiles(np.outer(_PROBES, np.ones(inputs.dim)))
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


def telling_run(runs: Sequence[Row]) -> Row | None:
    """The run that an edit most likely changes: a late one, so near a border, off any plateau."""
    good = [run for run in runs if run["y"] is not None]
    counts = Counter(run["y"] for run in good)
    rarest = min(reversed(counts), key=counts.__getitem__, default=None)
    return next((run for run in good if run["y"] == rarest), None)


def check_repeat(database: Database, run: Row, runs: Sequence[Row], outcome: Outcome) -> None:
    values = np.array([np.ravel(decoded(each["y"])) for each in runs if each["y"] is not None])
    stored, again = np.ravel(decoded(run["y"])), outcome.value
    if again is not None and _agree(stored, np.ravel(again), values):
        return
    found = f"fails ({outcome.message})" if again is None else f"gives {again.tolist()!s:.200}"
    raise ValueError(
        f"the store {database.path} is not confirmed: at {run['x']} it holds "
        f"{decoded(run['y']).tolist()!s:.200}, but the "
        f"model now {found}. Unless the model is noisy or out of reach, choose another store"
    )


def _agree(x: Floats, other: Floats, among: Floats | None = None) -> bool:
    """To a share of their range and size, or of the range `among` runs. NaN agrees with NaN."""
    rows, of_size = (x, AGREEMENT) if among is None else (among, 1e-12)
    room = AGREEMENT * np.nan_to_num(np.fmax.reduce(rows) - np.fmin.reduce(rows))
    return x.shape == other.shape and np.allclose(other, x, of_size, room, equal_nan=True)
