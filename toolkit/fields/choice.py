"""Choosing among the forms of a field, on runs that no part of their fits has seen."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import final

import numpy as np

from ..arrays import Bools, Floats
from ..support.names import warn_caller
from ..support.steps import announce
from ..support.warning import AccuracyWarning
from .base import EVERYWHERE, Form, Method, Nodes, Rehearsal, Trial
from .sample import Sample, some_of

FEWEST_RUNS = 6  # that can show how a front moves, or how large the error is
_HELD_BACK = 0.2  # of the runs
EXACT = 1e-7  # a scaled error at which no further form is tried
_DECISIVE = 40  # nor after one has cut the error of the first by this factor
_TINY = 1e-300


@final
@dataclass(frozen=True, eq=False)
class Blend(Form):
    """The mean of forms that are about as good, and whose errors partly cancel."""

    forms: tuple[Form, ...]

    def __call__(self, points: Floats, nodes: Nodes = EVERYWHERE, shift: float = 0.0) -> Floats:
        return np.mean([form(points, nodes, shift) for form in self.forms], axis=0)

    def scatter(self, points: Floats, nodes: Nodes = EVERYWHERE) -> Floats:
        return np.mean([form.scatter(points, nodes) for form in self.forms], axis=0)


@dataclass(frozen=True, eq=False)
class Choice:
    """A form, its mean absolute `errors` (k,), and by what factor its own account flatters it."""

    form: Form
    errors: Floats
    optimism: float = 1.0

    @property
    def error(self) -> float:
        return float(self.errors.sum())


def chosen(sample: Sample, methods: Mapping[str, Method]) -> Choice:
    """Rehearse each method without some of the runs, and fit the best on those to all runs."""
    if len(sample) <= FEWEST_RUNS:
        return _by_own_account(sample, methods)
    held = some_of(len(sample), int(np.ceil(_HELD_BACK * len(sample))))
    rehearsals = _rehearsals(sample.among(~held), sample.among(held), methods)
    finals = []
    for name in _best(rehearsals):
        announce(f"{name} of all runs", len(methods), len(methods) + 2)
        finals.append(_final(sample, held, name, methods[name], rehearsals[name]))
    if len(finals) == 1:
        return finals[0]
    errors = np.mean([each.errors for each in finals], axis=0)
    optimism = float(np.mean([each.optimism for each in finals]))
    return Choice(Blend(tuple(each.form for each in finals)), errors, optimism)


@contextmanager
def dropped_on_failure(name: str) -> Iterator[None]:
    """The runs are paid for, so a fault in one form must not cost the user the study."""
    try:
        yield
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
        warn_caller(
            f"the field's fit by {name} failed, and is left out ({reason})", AccuracyWarning
        )


def _by_own_account(sample: Sample, methods: Mapping[str, Method]) -> Choice:
    """For so few runs that none can be spared."""
    found = []
    for name, method in methods.items():
        with dropped_on_failure(name):
            if trial := method(sample, None):
                found.append(Choice(trial.form, _finite(sample.average(trial.misses))))
    _require_any(len(found))
    return min(found, key=lambda choice: choice.error)


def _rehearsals(kept: Sample, held: Sample, methods: Mapping[str, Method]) -> dict[str, Rehearsal]:
    found: dict[str, Rehearsal] = {}
    for done, (name, method) in enumerate(methods.items()):
        errors = [each.errors.sum() for each in found.values()]
        if errors and min(errors) < max(EXACT, errors[0] / _DECISIVE):
            break
        announce(f"trying {name}", done, len(methods) + 2)
        with dropped_on_failure(name):
            if trial := method(kept, None):
                found[name] = Rehearsal(trial, held, _errors(trial.form, held))
    _require_any(len(found))
    return found


def _best(rehearsals: Mapping[str, Rehearsal]) -> list[str]:
    """The best, and the second if their mean is better still. That also hedges a close call."""
    names = sorted(rehearsals, key=lambda name: rehearsals[name].errors.sum())[:2]
    first, both = rehearsals[names[0]], Blend(tuple(rehearsals[name].trial.form for name in names))
    return names if _errors(both, first.held).sum() < first.errors.sum() - EXACT else names[:1]


def _final(sample: Sample, held: Bools, name: str, method: Method, rehearsal: Rehearsal) -> Choice:
    """The fit to all runs, or failing that the rehearsal's."""
    with dropped_on_failure(f"{name} of all runs"):
        if trial := method(sample, rehearsal):
            optimism = _optimism(sample, held, trial, rehearsal)
            errors = _finite(optimism * sample.average(trial.misses))
            return Choice(trial.form, errors, float(optimism.max()))
    return Choice(rehearsal.trial.form, rehearsal.errors)


def _optimism(sample: Sample, held: Bools, trial: Trial, rehearsal: Rehearsal) -> Floats:
    """(k,): the error on the runs held back, over what the form claims.

    The rehearsal's claim is too low if those runs are hard ones, and the final claim for them if
    more runs have helped much. So the greater is taken.
    """
    before = np.average(rehearsal.trial.misses, 0, sample.shares[~held])
    after = rehearsal.held.average(trial.misses[held])
    return np.clip(rehearsal.errors / (np.maximum(before, after) + _TINY), 1, trial.leeway)


def _errors(form: Form, sample: Sample) -> Floats:
    return _finite(sample.average(sample.misses(form(sample.points))))


def _finite(errors: Floats) -> Floats:
    if not np.isfinite(errors).all():
        raise FloatingPointError("its predictions are not finite")
    return errors


def _require_any(count: int) -> None:
    if not count:
        raise RuntimeError("no form could be fitted to the field: the warnings give the reasons")
