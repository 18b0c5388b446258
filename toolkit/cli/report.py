"""The summary that a command prints, and the folder that it fills."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..surrogate.surrogate import Surrogate

VERSION = 1
_QUANTILES = 0.05, 0.5, 0.95


def check_writable(folder: Path) -> None:
    """Find out before the runs, not after them."""
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise OSError(f"cannot write into {nearest}: choose another folder with --out")


def write_report(
    surrogate: Surrogate, notes: list[str], warnings: list[str], folder: Path, *, as_json: bool
) -> str:
    """Fill the folder, and return the summary to print."""
    surrogate.save(folder / "surrogate.npz")
    warnings = [
        *warnings,
        *_optional(surrogate.export, folder / "surrogate.vtu"),
        *_optional(lambda path: _draw(surrogate, path), folder / "surrogate.png"),
    ]
    remarks = [*notes, *(f"Warning: {warning}" for warning in warnings)]
    text = "\n".join([str(surrogate), "", *remarks, f"The results are in {folder}{os.sep}"])
    record = _record(surrogate) | {"notes": notes, "warnings": warnings}
    encoded = json.dumps(record, indent=2, allow_nan=False)
    (folder / "summary.txt").write_text(text + "\n", encoding="utf-8")
    (folder / "summary.json").write_text(encoded + "\n", encoding="utf-8")
    return encoded if as_json else text


def _optional(write: Callable[[Path], None], path: Path) -> list[str]:
    """A picture that cannot be made must neither cost the numbers nor leave an old one behind."""
    path.unlink(missing_ok=True)
    try:
        write(path)
    except (ValueError, RuntimeError, MemoryError) as error:
        return [f"{path} could not be made: {error}"]
    return []


def _draw(surrogate: Surrogate, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.5), layout="constrained")
    for kind, ax in zip(("surrogate", "distribution"), figure.subplots(1, 2), strict=True):
        surrogate.plot(kind, ax=ax)
    figure.savefig(path, dpi=120)


def _record(surrogate: Surrogate) -> dict[str, Any]:
    indices, count = surrogate.sobol(), len(surrogate.outputs)

    def each(answer: Any) -> list[Any]:
        """One entry for each output, with null where JSON has no number."""
        values = np.ravel(answer)
        return np.where(np.isfinite(values), values, np.array(None)).tolist()

    def tables(keys: Any, answers: Any) -> list[dict[str, Any]]:
        columns = np.reshape(answers, (-1, count)).T
        return [dict(zip(map(str, keys), each(column), strict=True)) for column in columns]

    answers = {
        "name": surrogate.outputs,
        "n_regions": each(surrogate.n_regions),
        "error": each(surrogate.error),
        "mean": each(surrogate.mean()),
        "std": each(surrogate.std()),
        "quantiles": tables(_QUANTILES, surrogate.ppf(_QUANTILES)),
        "sobol_first": tables(surrogate.inputs, indices.first),
        "sobol_total": tables(surrogate.inputs, indices.total),
    }
    return {
        "version": VERSION,
        "n_runs": surrogate.n_runs,
        "stop_reason": surrogate.stop_reason,
        "failure_probability": surrogate.failure_probability,
        "conditional": surrogate.failure_probability > 0,
        "inputs": surrogate.inputs,
        "outputs": [{key: answers[key][k] for key in answers} for k in range(count)],
    }
