"""The summary that a command prints, and the folder that it fills."""

import json
import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import numpy as np

from jumpset.answering.validation.left_out import has_other_method, threshold_of
from jumpset.core.warning import AccuracyWarning
from jumpset.finding.fields.approximation import field_of
from jumpset.study.posterior import Posterior
from jumpset.study.surrogate.surrogate import Surrogate, load

from .posterior import draw_corner, posterior_for, posterior_record, write_draws

VERSION = 3
_MOST_LISTED = 10_000  # values of a field. A larger one is read from the mesh file
_QUANTILES = 0.05, 0.5, 0.95
_ENDS = "low", "high"


def check_writable(folder: Path) -> None:
    """Find out before the runs, not after them."""
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise OSError(f"cannot write into {nearest}: choose another folder with --out")


def report_saved(options: Namespace) -> str:
    """`jumpset report`."""
    from jumpset.study.surrogate.report.page import write_page

    path = options.out or options.surrogate.with_suffix(".html")
    if path.suffix.lower() not in (".html", ".htm"):
        path /= "report.html"
    check_writable(path.parent)
    surrogate = load(options.surrogate)
    path.parent.mkdir(parents=True, exist_ok=True)
    with catch_warnings(action="ignore", category=AccuracyWarning):  # they are printed below
        posterior = posterior_for(surrogate, options)
    write_page(surrogate._result, surrogate._answers, path, posterior=posterior)
    said = (
        [str(posterior), *(f"Warning: {each}" for each in posterior._doubts)] if posterior else []
    )
    return "\n".join([*said, f"The report is {path}"])


def write_report(
    surrogate: Surrogate,
    notes: list[str],
    warnings: list[str],
    folder: Path,
    *,
    as_json: bool,
    posterior: Posterior | None = None,
) -> str:
    """Fill the folder, and return the summary to print."""
    from jumpset.study.surrogate.report.page import write_page

    surrogate.save(folder / "surrogate.npz")
    warnings = [
        *warnings,
        *_optional(surrogate.export, folder / "surrogate.vtu"),
        *_optional(lambda path: _draw(surrogate, path), folder / "surrogate.png"),
    ]
    result, page = surrogate._result, folder / "report.html"
    for name, writer in (("posterior.csv", write_draws), ("posterior.png", draw_corner)):
        (folder / name).unlink(missing_ok=True)
        warnings += _optional(partial(writer, posterior), folder / name) if posterior else []
    own = [note for note in notes if note != result.inputs.note]  # which both give already
    write = partial(write_page, result, surrogate._answers, notes=own, unasked=True)
    warnings += _optional(partial(write, warnings=tuple(warnings), posterior=posterior), page)
    remarks = [*own, *(f"Warning: {warning}" for warning in warnings)]
    remarks += [f"The report is {page}"] * page.exists()
    remarks = [str(posterior), "", *remarks] if posterior else remarks
    text = "\n".join([str(surrogate), "", *remarks, f"The results are in {folder}{os.sep}"])
    record = _record(surrogate) | {"notes": notes, "warnings": warnings}
    record["posterior"] = posterior and posterior_record(posterior)
    record["report"] = str(page) if page.exists() else None
    encoded = json.dumps(record, indent=2, allow_nan=False)
    (folder / "summary.txt").write_text(text + "\n", encoding="utf-8")
    (folder / "summary.json").write_text(encoded + "\n", encoding="utf-8")
    return encoded if as_json else text


def _optional(write: Callable[[Path], None], path: Path) -> list[str]:
    """A picture that cannot be made must neither cost the numbers nor leave an old one behind."""
    path.unlink(missing_ok=True)
    try:
        write(path)
    except Exception as error:
        return [f"{path} could not be made: {error}"]
    return []


def _draw(surrogate: Surrogate, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.5), layout="constrained")
    kinds = "surrogate", "std" if field_of(surrogate._result) else "distribution"
    for kind, ax in zip(kinds, figure.subplots(1, 2), strict=True):
        surrogate.plot(kind, ax=ax)
    figure.savefig(path, dpi=120)


def _record(surrogate: Surrogate) -> dict[str, Any]:
    field, count = field_of(surrogate._result), len(surrogate.outputs)
    shape = field.size if field else (count,)
    known = [None] * count if field else [fit.uncertainty for fit in surrogate._result.fits]
    answers = {
        "name": surrogate.outputs,
        "n_regions": np.broadcast_to(surrogate.n_regions, count).tolist(),
        "error": _each(surrogate.error, (count,)),
        "error_source": [own and max(own.sources, key=own.sources.__getitem__) for own in known],
        "noise": [own and own.noise for own in known],
    }
    listed = not field or np.prod(shape) <= _MOST_LISTED
    for key, answer in _statistics(surrogate, shape).items():
        answers[key] = answer() if listed else [None] * count
    return {
        "version": VERSION,
        "n_runs": surrogate.n_runs,
        "stop_reason": surrogate.stop_reason,
        "failure_probability": surrogate.failure_probability,
        "conditional": surrogate.failure_probability > 0,
        "unseen": surrogate.unseen,
        "inputs": surrogate.inputs,
        "settings": surrogate._result.settings,
        "threshold": _threshold(surrogate),
        "n_points": field and field.size[0],
        "points": field.layout.points.tolist() if field and listed else None,
        "outputs": [{key: answers[key][k] for key in answers} for k in range(count)],
    }


def _threshold(surrogate: Surrogate) -> dict[str, Any] | None:
    """The probability of the rarer side of a study's threshold."""
    if (value := threshold_of(surrogate._result)) is None:
        return None
    kind = "sf" if surrogate.sf(value) < 0.5 else "cdf"
    answers = np.ravel([getattr(surrogate, kind)(value), *surrogate.interval(kind, value)]).tolist()
    keys = "value", "statistic", "probability", "low", "high"
    return dict(zip(keys, [value, kind, *answers], strict=True))


def _statistics(surrogate: Surrogate, shape: tuple[int, ...]) -> dict[str, Callable[[], Any]]:
    """How to get each key's entries, for outputs of this shape."""

    def tables(keys: Any, answers: Any) -> list[dict[str, Any]]:
        columns = zip(*(_each(answer, shape) for answer in answers), strict=True)
        return [dict(zip(map(str, keys), column, strict=True)) for column in columns]

    def interval(statistic: str) -> list[Any]:
        if has_other_method(surrogate._result):
            return [None] * len(surrogate.outputs)
        if statistic in ("mean", "std"):
            return tables(_ENDS, surrogate.interval(statistic))
        ends = [
            tables(surrogate.inputs, getattr(e, statistic)) for e in surrogate.interval("sobol")
        ]
        return [dict(zip(_ENDS, pair, strict=True)) for pair in zip(*ends, strict=True)]

    return {
        "mean": lambda: _each(surrogate.mean(), shape),
        "std": lambda: _each(surrogate.std(), shape),
        "mean_interval": lambda: interval("mean"),
        "std_interval": lambda: interval("std"),
        "quantiles": lambda: tables(_QUANTILES, surrogate.ppf(_QUANTILES)),
        "sobol_first": lambda: tables(surrogate.inputs, surrogate.sobol().first),
        "sobol_total": lambda: tables(surrogate.inputs, surrogate.sobol().total),
        "sobol_first_interval": lambda: interval("first"),
        "sobol_total_interval": lambda: interval("total"),
    }


def _each(answer: Any, shape: tuple[int, ...]) -> Any:
    """One entry for each output, with null where JSON has no number."""
    values = np.reshape(answer, shape).T
    return np.where(np.isfinite(values), values, np.array(None)).tolist()
