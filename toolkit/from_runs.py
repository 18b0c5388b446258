"""The surrogate of runs that exist."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .accuracy import uncovered
from .arrays import Floats
from .bases.base import Samples
from .checks import require_count
from .conclusion import conclude, present
from .discovery.fitting import failure_partition, fit_scattered
from .discovery.runs import MAX_RUNS
from .fields.field import Field, layout_of_size
from .fields.fitting import fit_field
from .inputs.space import Inputs
from .models.failures import OnFailure, check_on_failure
from .models.outputs import Outputs
from .polynomials.chart import Chart
from .running.dependence import dependence
from .running.existing import Table, check_size, output_names, read_runs
from .sampling.base import Stage
from .support.blas import one_thread
from .surrogate.surrogate import Surrogate


def fit(
    x: ArrayLike,
    y: ArrayLike,
    inputs: Mapping[str, Any],
    *,
    outputs: Sequence[str] | Field | None = None,
    seed: int = 0,
    on_failure: OnFailure = "stop",
) -> Surrogate:
    """The surrogate of runs that exist: x (n, d) in physical units, and y (n,) or (n, k).

    `inputs` and `outputs` are as on a Problem, and named columns are matched to them. The order of
    the rows and exact repeats change nothing. Runs at one x with different y are replicates. A run
    whose y is NaN is an error, unless `on_failure` is "region".
    """
    space, layout = Inputs(inputs), Outputs(output_names(y) if outputs is None else outputs)
    require_count("seed", seed, 0)
    rng = np.random.default_rng(seed)
    check_on_failure(on_failure)
    table = read_runs(x, y, space, layout, on_failure)
    check_size(table, MAX_RUNS)
    layout.suggest_field()
    with one_thread():
        stage = _fitted(table, layout.field, space.chart, rng)
    result = conclude(space, layout, table.points, table.values, stage, {})
    return present(result, doubts=[*uncovered(result), dependence(table.points, space)])


def _fitted(table: Table, field: Field | None, chart: Chart, rng: np.random.Generator) -> Stage:
    points, values = table.points, table.values
    if field is None:
        samples = samples_of(points, values, chart)
        return Stage((), "data", [fit_scattered(part, rng) for part in samples])
    good, layout = ~np.isnan(values[:, 0]), layout_of_size(field, values.shape[1])
    failure = None if good.all() else failure_partition(points, (~good).astype(np.int64), chart)
    found = fit_field(layout, chart, points[good], values[good], rng, failure)
    return Stage((), "data", [found.fit], failure)


def samples_of(points: Floats, values: Floats, chart: Chart) -> list[Samples]:
    good = ~np.isnan(values[:, 0])
    return [Samples(points[good], column[good], chart, points[~good]) for column in values.T]
