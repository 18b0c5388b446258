"""Holding all runs of a field to one set of points."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.missing import failed
from jumpset.core.names import warn_caller

from ..fields.field import LATEST, Field, fitting, flaw, layout_for, layouts, require_room
from ..fields.interpolation import carried, matching, without_repeats
from ..fields.layout import Layout
from ..fields.layout_text import from_json, to_json

GAPS = "If NaN means that there is no value there, say so with Field(..., gaps=True)"
_HARDLY_A_MASK = 0.9  # of the values
_LEFT_OUT = 0.05  # of the field's extent: a run that reaches so far beyond it is worth a warning


class OutOfReach(ValueError):
    """A run's own points do not cover those of the field."""


class Frame:
    """A field within one study. Its first run settles the `layout`, onto which the rest are put.

    `planned` is the number of runs for which there must be room. If it `allows_gaps`, NaN fails
    no run; `has_lacked` says that it has failed one.
    """

    def __init__(self, field: Field) -> None:
        self.field, self.unsaved, self.planned = field, False, 1
        self.allows_gaps, self.has_lacked = field.gaps, False
        self.layout: Layout | None = None
        self._mask: Bools | None = None  # what every run so far lacks
        self._said: set[str] = set()

    def settle(self, layout: Layout) -> None:
        require_room(layout, self.planned)
        self.layout = LATEST[self.field] = layout
        self.unsaved = layout not in layouts(self.field)

    def expect(self, shape: tuple[int, ...]) -> None:
        """Take up the points of runs that have just been read for this Field."""
        layout = layout_for(self.field, shape)
        if self.layout is None:
            self.settle(layout)
        elif layout.size != self.layout.size or not (
            layout.indexed or isinstance(matching(layout, self.layout), slice)
        ):
            raise ValueError("the runs given lie on other points than those in the store")

    def recall(self, stored: Any, has_runs: bool) -> None:
        """Take up the layout that a store holds as JSON, if any."""
        if stored is None:
            if has_runs and not layouts(self.field):
                raise ValueError(
                    "the store's runs were made for a Field with points, which it does not hold: "
                    "pass that Field as outputs, or choose another store"
                )
            return
        layout, given = from_json(stored), layouts(self.field)
        if given and not any(isinstance(matching(layout, each), slice) for each in given):
            raise ValueError(
                f"the store holds a field on {len(layout.points):,} other points: "
                "give Field none, or choose another store"
            )
        if self.field._on and (layout.corners is None) != (self.field._on == "nodes"):
            raise ValueError(f"the store's field is not on {self.field._on}: choose another store")
        self.settle(layout)
        self.unsaved = False

    def save(self, keep: Callable[[Any], None]) -> None:
        """Give a store the layout as JSON, once, if it holds more than the Field says."""
        if self.layout and self.unsaved:
            keep(to_json(self.layout))
            self.unsaved = False

    def place(self, values: Floats, own: Layout | None = None) -> Floats:
        """One run, shaped as the layout says. `own` holds its points, if it has any."""
        if own is None:
            if self.layout is None:
                self.settle(layout_for(self.field, values.shape))
            assert self.layout is not None
            if not fitting(self.layout, values.shape):
                other = layout_for(self.field, values.shape)
                raise ValueError(
                    f"the model's output for one run changed shape from {self.layout.shape} to "
                    f"{other.shape}. Runs on other points must give them, as a table or a mesh"
                )
            return values.reshape(self.layout.shape)
        if self.layout is None:
            self.settle(self._first(own))
        assert self.layout is not None
        return self._carried(values, own, self.layout).reshape(self.layout.shape)

    def lack(self, values: Floats) -> str:
        """Why this run has failed, if it lacks values that some run so far has."""
        if self.allows_gaps:
            return ""
        missing = np.isnan(values).ravel()
        if self._mask is None and missing.mean() > _HARDLY_A_MASK:
            self._say(
                f"{missing.mean():.0%} of a run's values are NaN. They count as a mask while all "
                "runs lack them, but the solver may have diverged"
            )
        self._mask = missing if self._mask is None else self._mask & missing
        if not (count := np.count_nonzero(missing & ~self._mask)):
            return ""
        self.has_lacked = True
        return (
            f"it returned NaN for {count:,} of {missing.size:,} values that other runs have. {GAPS}"
        )

    def failures(self, values: Floats) -> Bools:
        """(n,): the same for all runs (n, m k) at once, with those that have no finite value."""
        bad = failed(values) | np.isinf(values).any(axis=1)
        if self.allows_gaps or bad.all():
            return bad
        missing = np.isnan(values)
        lacking = ~bad & (missing & ~missing[~bad].all(axis=0)).any(axis=1)
        self.has_lacked |= bool(lacking.any())
        return np.asarray(bad | lacking)

    def _first(self, own: Layout) -> Layout:
        """The run's points, unless some were given. Its vectors count in either case."""
        if not (given := layouts(self.field)):
            if reason := flaw(own := without_repeats(own)):
                raise ValueError(reason)
            return own
        alike = [each for each in given if (each.corners is None) == (own.corners is None)]
        same = [each for each in given if matching(own, each) is not None]
        chosen = (same or alike or given)[0]
        if chosen.given_names != own.given_names:
            chosen = replace(chosen, given_names=own.given_names, vectors=own.vectors)
        return chosen

    def _carried(self, values: Floats, own: Layout, layout: Layout) -> Floats:
        if own.names != layout.names:
            raise ValueError(f"a run has {list(own.names)}, but the others {list(layout.names)}")
        if layout.indexed:
            raise ValueError(
                "a run has points of its own, but the others were arrays without any: "
                "give Field its points"
            )
        values, outside, far = carried(values, own, layout)
        if far.all() or (far.any() and not self.field.gaps):
            raise OutOfReach(
                f"it spans {_span(own)}, which leaves out {far.sum():,} of the field's "
                f"{len(far):,} points, such as {layout.points[far][0].tolist()}. If runs may end "
                "early or differ in shape, say so with Field(..., gaps=True)"
            )
        if outside.any() and not self.field.gaps:
            self._say(
                "some runs end less than half a step short of the field's outermost points, "
                "which take their nearest values"
            )
        if not layouts(self.field) and _reaches_beyond(own, layout):
            self._say(
                f"some runs reach beyond the first, which spans {_span(layout)} and gave the field "
                "its points. To keep the rest of them, give Field points that cover all runs"
            )
        return np.where(outside[:, None], np.nan, values) if self.field.gaps else values

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn_caller(message)


def _span(layout: Layout) -> str:
    low, high = (end(layout.points, axis=0).tolist() for end in (np.min, np.max))
    return f"{low} to {high}"


def _reaches_beyond(own: Layout, layout: Layout) -> bool:
    ours, theirs = (each.nodes.reshape(len(each.nodes), -1) for each in (layout, own))
    if ours.shape[1] != theirs.shape[1]:
        return False
    beyond = np.maximum(
        ours.min(axis=0) - theirs.min(axis=0), theirs.max(axis=0) - ours.max(axis=0)
    )
    return bool((beyond > _LEFT_OUT * np.ptp(ours, axis=0))[np.ptp(ours, axis=0) > 0].any())
