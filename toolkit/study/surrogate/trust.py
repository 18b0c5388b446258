"""Answers about a surrogate's own accuracy that are the same for outputs and for a field."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jumpset.answering.statistics.index_intervals import index_ends, turn
from jumpset.answering.statistics.sobol import SobolIndices
from jumpset.answering.validation.left_out import validated
from jumpset.answering.validation.new_runs import compared_with
from jumpset.core.arrays import Floats
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result

from .answers import plain
from .of_field import FieldAnswers
from .of_outputs import OutputAnswers


@dataclass(frozen=True, eq=False)
class Validation:
    """What was `predicted` for each run without having seen it, and that prediction's `std`.

    `error` is the relative l1 error, and `coverage` the share of the values within two `std`.
    """

    predicted: Floats = field(repr=False)
    std: Floats = field(repr=False)
    error: Any
    coverage: Any


def validate(result: Result, x: Any, y: Any) -> Validation:
    if (x is None) != (y is None):
        raise TypeError("validate takes both x and y of new runs, or neither")
    found = validated(result) if x is None else compared_with(result, x, y)
    if whole := field_of(result):
        arranged, by_name = whole.layout.arranged, whole.layout.by_name
        predicted, std = arranged(found.predicted), arranged(found.std)
        error, coverage = by_name(found.error), by_name(found.coverage)
    else:
        own = 0 if result.scalar else slice(None)
        predicted, std = found.predicted[:, 0, own], found.std[:, 0, own]
        error, coverage = found.error[own], found.coverage[own]
    return Validation(predicted.copy(), std.copy(), plain(error), plain(coverage))


def sobol_interval(
    result: Result, answers: FieldAnswers | OutputAnswers, confidence: float
) -> tuple[SobolIndices, SobolIndices]:
    mean_ends, std_ends = (np.array(answers.interval(s, (), confidence)) for s in ("mean", "std"))
    indices = answers.doubted_sobol() if isinstance(answers, FieldAnswers) else answers.sobol()
    angle = turn(answers.mean(), answers.var() ** 0.5, mean_ends, std_ends)
    # There is no doubt about a fixed input, nor about the only uncertain one.
    doubtful = np.isin(range(len(indices.first)), result.inputs.uncertain) & (result.inputs.dim > 1)
    return index_ends(
        indices, np.array([angle if own else np.zeros_like(angle) for own in doubtful]), confidence
    )
