"""The default sampler: it runs the model wherever that is expected to cut the error most."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from ..checks import require_count
from ..discovery.planner import JumpPlanner
from ..discovery.runs import MAX_RUNS
from ..running.counted import CountedModel
from .base import AdaptiveSampler, Stage

_REVIEW_GROWTH = 1.5  # the whole structure is questioned when the runs grow by this factor


@final
@dataclass(frozen=True, kw_only=True)
class ActiveSampler(AdaptiveSampler):
    """Finds the smooth pieces, fits level sets between them, and samples where either is unsure.

    Args:
        batch: the fewest runs to ask for at once. Batches grow with the study, and smaller ones
            need fewer runs in all. Raise it to keep many workers busy.
        explore: the least share of the runs that goes on covering the inputs evenly. Only those
            runs can find a region that no run has touched.

    With neither a budget nor a tolerance it takes 250 runs for each input.
    """

    batch: int = 1
    explore: float = 0.2

    def __post_init__(self) -> None:
        require_count("batch", self.batch, 1)
        if not isinstance(self.explore, int | float) or not 0 <= self.explore <= 1:
            raise ValueError(f"explore must be a share from 0 to 1, not {self.explore!r}")

    def stages(self, model: CountedModel, rng: np.random.Generator) -> Iterator[Stage]:
        budget = _budget(model)
        planner = JumpPlanner(model.chart, rng, self.explore)
        _take_stored(model, budget)
        wanted, reviewed = planner.first(max(12 * model.dim + 4 - model.n_runs, 0), model.points), 0
        while True:
            model(np.reshape(wanted[: budget - model.n_runs], (-1, model.dim)))
            _take_stored(model, budget)
            spent = model.n_runs >= budget
            thorough = spent or model.n_runs >= _REVIEW_GROWTH * reviewed
            reviewed = model.n_runs if thorough else reviewed
            found = planner.learn(model.points, model.values, thorough)
            stage = (
                Stage(found.partitions, fits=found.fits, failure=found.failure) if found else None
            )
            # A tolerance met by a handful of runs may only mean that none has seen the jump.
            if stage and (spent or model.tol is None or model.n_runs >= 50 * (model.dim + 1)):
                yield stage
            if spent:
                break
            wanted = planner.plan(
                max(self.batch, min(2 * model.dim, 6), model.n_runs // 14), model.points
            )
        if stage is None:
            raise ValueError(f"too few of the {budget} runs succeeded to fit anything")


def _take_stored(model: CountedModel, budget: int) -> None:
    model(model.stored()[: budget - model.n_runs])


def _budget(model: CountedModel) -> int:
    if model.budget is None:
        return 250 * model.dim if model.tol is None else 2000 * min(model.dim, 5)
    least = 5 * (model.dim + 1)
    if not least <= model.budget <= MAX_RUNS:
        raise ValueError(
            f"ActiveSampler needs a budget from {least} to {MAX_RUNS} runs for {model.dim} "
            f"inputs, not {model.budget}"
        )
    return model.budget
