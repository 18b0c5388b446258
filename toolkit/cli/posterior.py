"""What a command writes about a posterior."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from jumpset.core.names import warn_caller
from jumpset.core.warning import AccuracyWarning
from jumpset.describing.models.templates import named
from jumpset.finding.fields.approximation import field_of
from jumpset.study.posterior import Posterior
from jumpset.study.surrogate.surrogate import Surrogate

from .ask import table_text
from .observed import read_observed

_KEYS = "mean", "std", "low", "high"


def posterior_for(surrogate: Surrogate, options: Namespace) -> Posterior | None:
    """That of --observed, or else of the measurements at which the runs aimed."""
    result = surrogate._result
    observed = read_observed(options, result.outputs, is_field=field_of(result) is not None)
    if observed is None and result.observed is None:
        return None
    return surrogate.posterior(observed, seed=getattr(options, "seed", 0))


def posterior_after(surrogate: Surrogate, options: Namespace) -> Posterior | None:
    """At the end of a study, whose results must be written even if there is no posterior."""
    try:
        return posterior_for(surrogate, options)
    except ValueError as error:
        warn_caller(f"there is no posterior: {error}", AccuracyWarning)
        return None


def write_draws(posterior: Posterior, path: Path) -> None:
    """As a table that --sample reads."""
    inputs = posterior._inputs
    rows = [inputs.names, *(named(x, inputs).values() for x in posterior.sample())]
    path.write_bytes(table_text(rows).encode())


def draw_corner(posterior: Posterior, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    posterior._draw(figure)
    figure.savefig(path, dpi=120)


def posterior_record(posterior: Posterior) -> dict[str, Any]:
    """The mean, the deviation and the ends of the 95% interval, each by input."""
    answers = np.array([posterior.mean(), posterior.std(), *posterior.interval()])
    rows = np.where(np.isfinite(answers), answers, np.array(None)).tolist()
    return {
        key: dict(zip(posterior.inputs, row, strict=True))
        for key, row in zip(_KEYS, rows, strict=True)
    }
