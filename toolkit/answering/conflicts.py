"""Noticing a table of runs that contradicts the distributions stated for its inputs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from jumpset.core.arrays import Floats
from jumpset.core.missing import failed
from jumpset.core.scaling import Scale
from jumpset.describing.inputs.constraints import constraint
from jumpset.describing.inputs.evenness import NONE, evidence, ties, unevenness
from jumpset.describing.inputs.space import Inputs
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result
from jumpset.running.dependence import dependence

from .shortfall import uncovered
from .statistics.rows import sampling_errors

_LOG2_PROBES = 11  # at which the result's mean and spread are taken
_LOG2_FIELD_PROBES, _FIELD_NODES = 8, 500
_SURE = 4  # standard errors by which a table's mean or variance must differ from the result's
_MATERIAL = 0.1  # and by this share of the deviation
_LEVEL = 1e-3  # the chance that rows are blamed which were drawn just as stated
_REMEDY = (
    "If the rows are a sample of the real inputs, state no distributions or correlations, or give "
    "jumpset.Sample(x)"
)


def conflicts(result: Result) -> Iterator[str]:
    """Complaints that each name a cause. Runs need only cover a Sample, and not follow it."""
    inputs, gaps = result.inputs, list(uncovered(result))
    yield from gaps
    if inputs.rows is not None:
        return
    cause = _broken_rule(result) or dependence(result.points, inputs)
    aimed = result.fair is not None and not result.fair.all()
    mismatch = None if aimed or gaps else next(_mismatches(result), None)
    if cause := cause or (mismatch and _departure(result.points, inputs)):
        yield ". ".join(filter(None, [cause, mismatch and f"So {mismatch}", _REMEDY]))
    elif mismatch and not _is_gridded(result):
        yield (
            f"{mismatch}, although the rows agree with the inputs. The surrogate strays between "
            "the rows, or misses their extremes: trust the table's figures"
        )


def _broken_rule(result: Result) -> str | None:
    inputs = result.inputs
    runs = _columns(np.unique(result.points, axis=0), inputs)
    varying = {name: column for name, column in runs.items() if (column != column[0]).any()}
    if rule := constraint(varying, _columns(inputs.chart.probes(_LOG2_PROBES), inputs)):
        return f"in the runs, {rule}, but the statistics take no account of that"
    return None


def _columns(points: Floats, inputs: Inputs) -> dict[str, NDArray]:
    columns: dict[str, NDArray] = dict(zip(inputs.names, inputs.to_physical(points).T, strict=True))
    return columns | {
        name: np.array(labels)[columns[name].astype(int)] for name, labels in inputs.labels.items()
    }


def _departure(points: Floats, inputs: Inputs) -> str | None:
    """In what the runs differ most clearly from a sample of the inputs."""
    names, chart = [inputs.names[j] for j in inputs.uncertain], inputs.chart
    count, ranks = evidence(points), inputs.copula.correlated(points).copy()
    for axis, levels in chart.levels.items():  # each level is spread over its interval
        at = levels.at(points[:, axis])
        ranks[:, axis] = np.random.default_rng(axis).uniform(levels.edges[at], levels.edges[at + 1])
    worst = unevenness(dict(zip(names, (ranks.T + 1) / 2, strict=True)), count)
    if worst.chance < _LEVEL:
        return f"in the runs, {worst.names[0]!r} does not follow its stated distribution"
    varying = {name: c for name, c in zip(names, points.T, strict=True) if np.ptp(c) > 0}
    if (worst := min(ties(varying, count), default=NONE)).chance < _LEVEL:
        return "in the runs, {!r} and {!r} depend on each other, and not as stated".format(
            *worst.names
        )
    return None


def _is_gridded(result: Result) -> bool:
    """The runs of a factorial design are spread more widely than the inputs, on purpose."""
    counts = np.array([len(np.unique(column)) for column in result.points.T])
    return bool(((2 * counts <= len(result.points)) & ~result.inputs.chart.discrete).any())


def _mismatches(result: Result) -> Iterator[str]:
    for name, table, found, missed in _outputs(result):
        if (scale := Scale.of(table)).is_constant:
            continue
        own, theirs = scale.apply(found), scale.apply(table)
        # A small table may lack a tail that the surrogate has, and the reverse.
        errors = np.maximum(
            sampling_errors(theirs),
            np.multiply(sampling_errors(own), (len(own) / len(table)) ** 0.5),
        )
        shift, size = abs(own.mean() - theirs.mean()), max(own.std(), theirs.std())
        gap = max(own.var() - theirs.var(), theirs.var() - own.var() - (missed / scale.spread) ** 2)
        if shift > max(_SURE * errors[0], _MATERIAL * size) or gap > max(
            _SURE * errors[1], 2 * _MATERIAL * size**2
        ):
            mean = f".{3 + int(np.log10(max(abs(scale.centre) / scale.spread, 1)))}g"
            yield (
                f"{name} has mean {found.mean():{mean}} and deviation "
                f"{own.std() * scale.spread:.3g}, where the table has {table.mean():{mean}} and "
                f"{theirs.std() * scale.spread:.3g}"
            )


def _outputs(result: Result) -> Iterator[tuple[str, Floats, Floats, float]]:
    """Each one's name, its values in the table and over the inputs, and what the fit leaves out."""
    field, good = field_of(result), ~failed(result.values)
    probes = result.inputs.chart.probes(_LOG2_FIELD_PROBES if field else _LOG2_PROBES)
    if result.failure is not None:
        probes = probes[result.failure(probes) == 0]
    if len(probes) and field:
        nodes = slice(None, None, field.size[0] // _FIELD_NODES | 1)
        both = [
            np.nan_to_num(field.at(at, nodes)).mean(axis=1) for at in (result.points[good], probes)
        ]
        for k, name in enumerate(result.outputs):
            yield f"the average of {name!r}", both[0][:, k], both[1][:, k], 0.0
    elif len(probes):
        for name, fit, table in zip(
            result.outputs, result.fits, result.values[good].T, strict=True
        ):
            missed = fit.uncertainty.overall if fit.uncertainty else 0.0
            yield repr(name), table, fit.approximation(probes), missed
