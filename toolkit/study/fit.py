"""The surrogate of runs that exist."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jumpset.answering.conflicts import conflicts
from jumpset.core.arrays import Bools, Floats
from jumpset.core.blas import one_thread
from jumpset.core.checks import require_count
from jumpset.core.missing import failed
from jumpset.core.names import column_names
from jumpset.core.polynomials.chart import Chart
from jumpset.describing.fields.field import Field
from jumpset.describing.inputs.assumed import assume, named_columns
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.failures import OnFailure, check_on_failure
from jumpset.describing.models.outputs import Outputs, grid_field
from jumpset.finding.discovery.interface import (
    MAX_RUNS,
    STEPS,
    failure_partition,
    fair_runs,
    fit_scattered,
)
from jumpset.finding.fields.gap_fitting import fit_with_gaps
from jumpset.finding.sampling.base import Stage
from jumpset.fitting.bases.base import Samples
from jumpset.running.existing import (
    Table,
    check_length,
    check_size,
    output_names,
    read_numbers,
    read_runs,
)
from jumpset.running.progress import progress_bar

from .ending import conclude, present, with_settings
from .surrogate.surrogate import Surrogate


def fit(
    x: ArrayLike,
    y: ArrayLike,
    inputs: Mapping[str, Any] | None = None,
    *,
    outputs: Sequence[str] | Field | None = None,
    seed: int = 0,
    on_failure: OnFailure = "stop",
    progress: bool = False,
) -> Surrogate:
    """The surrogate of runs that exist: x (n, d) in physical units, and y (n,) or (n, k).

    `inputs` and `outputs` are as on a Problem, and named columns are matched to them. The order of
    the rows and exact repeats change nothing. Runs at one x with different y are replicates. A run
    whose y is NaN is an error, unless `on_failure` is "region". A y of shape (n, ny, nx) is a field
    on a grid.

    Without `inputs`, the columns of x are taken as independent and uniform if the rows look like
    such a design, and otherwise as a Sample, in which repeats are weights. Printing the surrogate
    says which. Inputs that are given are checked against the rows, and a conflict gives an
    AccuracyWarning. `progress` shows a bar on standard error.
    """
    if inputs is None:
        x = named_columns(x)
        if (name := getattr(y, "name", None)) in column_names(x):
            raise ValueError(f"x holds the output {name!r} too: give only the inputs' columns")
        inputs = assume(x)
    space, names = Inputs(inputs), output_names(y)
    layout = Outputs(grid_field(y, names) or names if outputs is None else outputs)
    require_count("seed", seed, 0)
    rng = np.random.default_rng(seed)
    check_on_failure(on_failure)
    check_length(x := read_numbers(x, space), MAX_RUNS)
    if space.rows is not None:
        space = space.covering(x)
    table = read_runs(x, y, space, layout, on_failure)
    check_size(table, MAX_RUNS)
    layout.suggest_field()
    steps = 1 if layout.field else STEPS * table.values.shape[1]
    with (
        progress_bar(steps, "fitting") if progress else nullcontext(_ignore) as report,
        one_thread(),
    ):
        fair = fair_runs(table.points, space.chart, seed)
        stage = _fitted(table, layout, space.chart, rng, fair, partial(report, advance=1))
    result = conclude(space, layout, table.points, table.values, stage, {})
    return present(with_settings(result, seed=seed), doubts=list(conflicts(result)))


def _ignore(**changes: object) -> None:
    """In place of a progress bar."""


def _fitted(
    table: Table,
    outputs: Outputs,
    chart: Chart,
    rng: np.random.Generator,
    fair: Bools | None,
    advance: Callable[[], None],
) -> Stage:
    points, values = table.points, table.values
    if outputs.field is None:
        own = None if fair is None else fair[~failed(values)]
        own = own if own is not None and own.any() else None
        fits = [
            fit_scattered(part, rng, own, advance) for part in samples_of(points, values, chart)
        ]
        return Stage((), "data", fits, fair=fair)
    good = ~failed(values)
    failure = None if good.all() else failure_partition(points, (~good).astype(np.int64), chart)
    found = fit_with_gaps(outputs.layout, chart, points[good], values[good], rng, failure)
    advance()
    return Stage((), "data", [found.fit], failure, fair)


def samples_of(points: Floats, values: Floats, chart: Chart) -> list[Samples]:
    good = ~failed(values)
    return [Samples(points[good], column[good], chart, points[~good]) for column in values.T]
