"""The failed runs, and what it takes to repeat the study."""

import re
from collections.abc import Iterator, Sequence
from textwrap import shorten

import numpy as np

from jumpset.answering.rules.regions import Regions
from jumpset.answering.slices.draws import ranks_of
from jumpset.answering.validation.left_out import has_other_method
from jumpset.core import missing
from jumpset.core.words import number, percent, quantile
from jumpset.describing.inputs.space import Inputs
from jumpset.fitting.result import Result
from jumpset.showing.plots.convergence import draw_convergence

from .blocks import Block, Card, Cards, Code, Picture, Table
from .jump import event

_MOST_FAILURES, _MOST_COLUMNS = 10, 8  # that are listed
_STAGES = 4  # of a study, from which its history is worth a picture
_LONGEST = 400  # characters of a description, such as one of very many labels


def failures(result: Result, probability: float) -> Iterator[Block]:
    if result.failure is None:
        return
    failed = missing.failed(result.values)
    yield (
        f"{failed.sum():,} of the {len(failed):,} runs failed. The model fails with probability "
        f"{percent(probability)}, and all statistics are given that it succeeds."
    )
    regions = Regions.of(result, result.failure)
    yield from event(result, regions, "the model fails")
    if len(regions.regions) < 2:
        yield "The failures are scattered, and form no region."
    inputs, shown = result.inputs, result.inputs.uncertain[:_MOST_COLUMNS]
    rows = [
        [value_of(inputs, j, run[j], 6) for j in shown]
        for run in inputs.to_physical(result.points[failed][:_MOST_FAILURES])
    ]
    whole = len(rows) == failed.sum() and len(shown) == inputs.dim
    note = "The failed runs." if whole else "Some of the failed runs. s.runs has them all."
    yield Table([inputs.names[j] for j in shown], rows, note)


def value_of(inputs: Inputs, column: int, value: float, digits: int, beside: float = 0.0) -> str:
    """An input's number, or its label."""
    if np.isnan(value):
        return "blank"
    labels = inputs.labels.get(inputs.names[column])
    return labels[int(value)] if labels else number(value, beside, digits)


def recipe(result: Result, notes: Sequence[str]) -> Iterator[Block]:
    yield from notes
    yield _inputs(result)
    settings = {"runs": f"{len(result.points):,}", "stop reason": result.stop_reason}
    command = (settings := settings | result.settings).pop("command", None)
    yield Cards([Card(*each) for each in settings.items()], small=True)
    if command:
        yield Code(command)
    elif "model" in result.settings:
        given = (key for key in ("budget", "tol", "threshold", "seed") if key in result.settings)
        arguments = [f"{key}={result.settings[key]}" for key in given]
        arguments += ["observed=data"] * (result.observed is not None)
        if has_other_method(result):
            parts = (key for key in ("sampler", "basis", "regressor") if key in result.settings)
            arguments += [f"{key}=js.{result.settings[key]}(...)" for key in parts]
        arguments += ['on_failure="region"'] * (result.failure is not None)
        yield Code(f"s = js.solve(problem, {', '.join(arguments)})")
    if len(result.history) >= _STAGES:
        caption = "How the estimated error fell as the study went on."
        yield Picture.of(draw_convergence, result, 0, caption=caption)


def _inputs(result: Result) -> Table:
    inputs, rows = result.inputs, []
    quantiles = inputs.quantiles(ranks_of(inputs, np.array([0.05, 0.5, 0.95]))).T
    for j, (name, line) in enumerate(zip(inputs.names, inputs.description, strict=True)):
        text = shorten(line.removeprefix(f"{name} = "), _LONGEST, placeholder=" …")
        text = re.sub(r"\d\.\d{13,}", lambda long: f"{float(long[0]):.12g}", text)
        text = text if inputs.rows is None else "as in the rows"
        low, middle, high = (quantile(x, np.ptp(quantiles[j])) for x in quantiles[j])
        if j not in inputs.uncertain:
            rows.append([name, f"fixed at {inputs.limits[j, 0]:.12g}", "", ""])
        elif name in inputs.labels:
            rows.append([name, text, "", ""])
        else:
            rows.append([name, text, middle, f"{low} to {high}"])
    note = "Parameters are in the order of scipy.stats."
    if inputs.rows is not None:
        note = f"The inputs are a Sample of {len(inputs.rows):,} rows."
    return Table(["Input", "Distribution", "Median", "5% to 95%"], rows, note)
