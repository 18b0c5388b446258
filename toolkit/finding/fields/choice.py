"""Choosing among the forms of a field, on runs that no part of their fits has seen."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.names import warn_caller
from jumpset.core.steps import announce
from jumpset.core.warning import AccuracyWarning

from .base import EVERYWHERE, Form, Method, Nodes, Rehearsal, Trial
from .sample import Sample, some_nodes, some_of

FEWEST_RUNS = 6  # that can show how a front moves, or how large the error is
_HELD_BACK = 0.2  # of the runs
EXACT = 1e-7  # a scaled error at which no further form is tried
_DECISIVE = 40  # nor after one has cut the error of the first by this factor
_COVERED = 0.95  # of new values are to lie within two deviations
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
    """A form, its mean absolute `errors` (k,), and the factor by which to widen its scatter."""

    form: Form
    errors: Floats
    widening: float = 1.0

    @property
    def error(self) -> float:
        return float(self.errors.sum())


def chosen(sample: Sample, methods: Mapping[str, Method]) -> Choice:
    """Rehearse each method without some of the runs, and fit the best on those to all runs."""
    if len(sample) < FEWEST_RUNS:
        return _by_own_account(sample, methods)
    held = some_of(len(sample), int(np.ceil(_HELD_BACK * len(sample))))
    rehearsals = _rehearsals(sample.among(~held), sample.among(held), methods)

    def final(name: str) -> Choice:
        announce(f"{name} of all runs", len(methods), len(methods) + 2)
        return _final(sample, held, name, methods[name], rehearsals[name])

    ranking = sorted(rehearsals, key=lambda name: rehearsals[name].errors.sum())
    count = 2 if _blend_well([rehearsals[name] for name in ranking[:2]]) else 1
    best = _blended([final(name) for name in ranking[:count]])
    for name in ranking[count : count + 1]:  # in case the winner does not live up to its rehearsal
        if rehearsals[name].errors.sum() < best.error:
            best = min(best, final(name), key=lambda choice: choice.error)
    return best


@contextmanager
def dropped_on_failure(name: str) -> Iterator[None]:
    """The runs are paid for, so a fault in one form must not cost the user the study."""
    try:
        yield
    except Exception as error:
        message = f"the field's fit by {name} failed, and is left out"
        warn_caller(f"{message} ({type(error).__name__}: {error})", AccuracyWarning)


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


def _blend_well(leaders: list[Rehearsal]) -> bool:
    """Whether their mean beats the first. A blend also hedges a close call."""
    both = Blend(tuple(each.trial.form for each in leaders))
    return bool(_errors(both, leaders[0].held).sum() < leaders[0].errors.sum() - EXACT)


def _blended(choices: list[Choice]) -> Choice:
    if len(choices) == 1:
        return choices[0]
    errors = np.mean([each.errors for each in choices], axis=0)
    widening = float(np.mean([each.widening for each in choices]))
    return Choice(Blend(tuple(each.form for each in choices)), errors, widening)


def _final(sample: Sample, held: Bools, name: str, method: Method, rehearsal: Rehearsal) -> Choice:
    """The fit to all runs, or failing that the rehearsal's."""
    with dropped_on_failure(f"{name} of all runs"):
        if trial := method(sample, rehearsal):
            optimism = _optimism(sample, held, trial, rehearsal)
            errors = _finite(trial.relief * optimism * sample.average(trial.misses))
            widening = trial.relief * _widening(trial, rehearsal, float(optimism.max()))
            return Choice(trial.form, errors, widening)
    return Choice(rehearsal.trial.form, rehearsal.errors)


def _optimism(sample: Sample, held: Bools, trial: Trial, rehearsal: Rehearsal) -> Floats:
    """(k,): the error on the runs held back, over what the form claims.

    The rehearsal's claim is too low if those runs are hard ones, and the final claim for them if
    more runs have helped much. So the greater is taken.
    """
    before = np.average(rehearsal.trial.misses, 0, sample.shares[~held])
    after = rehearsal.held.average(trial.misses[held])
    return np.clip(rehearsal.errors / (np.maximum(before, after) + _TINY), 1, trial.leeway)


def _widening(trial: Trial, rehearsal: Rehearsal, optimism: float) -> float:
    """The factor on the scatter that would have covered the runs held back."""
    form, held = rehearsal.trial.form, rehearsal.held
    nodes = some_nodes(held.values.shape[1])
    misses = np.abs(np.clip(form(held.points, nodes), *held.bounds) - held.values[:, nodes])
    scores = misses / (2 * form.scatter(held.points, nodes) + EXACT)
    return float(np.clip(np.quantile(scores, _COVERED), optimism, trial.leeway))


def _errors(form: Form, sample: Sample) -> Floats:
    return _finite(sample.average(sample.misses(form(sample.points))))


def _finite(errors: Floats) -> Floats:
    if not np.isfinite(errors).all():
        raise FloatingPointError("its predictions are not finite")
    return errors


def _require_any(count: int) -> None:
    if not count:
        raise RuntimeError("no form could be fitted to the field: the warnings give the reasons")
