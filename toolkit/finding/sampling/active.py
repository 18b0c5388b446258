"""The default sampler: it runs the model wherever that is expected to cut the error most."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from jumpset.core.checks import require_count
from jumpset.describing.fields.field import most_runs
from jumpset.running.counted import CountedModel

from ..calibration.request import suits
from ..discovery.interface import MAX_RUNS, Findings
from .base import AdaptiveSampler, Stage
from .campaign import Campaign, choose_planner
from .streaming import Stream


@final
@dataclass(frozen=True, kw_only=True)
class ActiveSampler(AdaptiveSampler):
    """Finds the smooth pieces, fits level sets between them, and samples where either is unsure.

    Args:
        batch: the fewest runs to ask for at once. Batches grow with the study, and smaller ones
            need fewer runs in all. To keep many workers busy, prefer `in_flight` of `solve`.
        explore: the least share of the runs that goes on covering the inputs evenly. Only those
            runs can find a region that no run has touched.

    With neither a budget nor a tolerance it takes 250 runs for each input, or for a field
    20 for each and 20 more.
    """

    batch: int = 1
    explore: float = 0.2

    def __post_init__(self) -> None:
        require_count("batch", self.batch, 1)
        if not isinstance(self.explore, int | float) or not 0 <= self.explore <= 1:
            raise ValueError(f"explore must be a share from 0 to 1, not {self.explore!r}")

    def stages(self, model: CountedModel, rng: np.random.Generator) -> Iterator[Stage]:
        budget = _budget(model)
        planner = choose_planner(
            model.inputs, model.outputs, rng, self.explore, model.threshold, model.observed
        )
        campaign = Campaign(model.inputs, planner)
        _take_stored(model, budget)
        if model.observed is not None and not suits(model.observed, model.outputs):
            model(campaign.ask(1)[: budget - model.n_runs])  # which shows the outputs
            suits(model.observed, model.outputs)
        if model.in_flight:
            progress = _streamed(campaign, model, budget)
        else:
            progress = _in_rounds(campaign, model, budget, self.batch)
        for found in progress:
            if found and model.outputs.field and _meets_tol(found, model):
                found = campaign.learn(model.points, model.values, final=True)  # else it is old
            if found and _may_stop(model):
                yield stage_of(found, "budget")
        if not (found := campaign.learn(model.points, model.values, final=True)):
            raise ValueError(
                f"too few of the {model.n_runs} runs succeeded to fit anything{model.outputs.hint}"
            )
        yield stage_of(found, "budget" if model.n_runs >= budget else "exhausted")


def _in_rounds(
    campaign: Campaign, model: CountedModel, budget: int, batch: int
) -> Iterator[Findings | None]:
    while model.n_runs < budget:
        if model.n_runs:
            yield campaign.learn(model.points, model.values)
        wanted = campaign.ask(campaign.round_size(batch))[: budget - model.n_runs]
        if not len(wanted):
            return
        if len(stored := model.stored_instead(wanted)):
            wanted = stored[: budget - model.n_runs]
        model(wanted)
        _take_stored(model, budget)
        campaign.expect(model.points[:0])


def _streamed(campaign: Campaign, model: CountedModel, budget: int) -> Iterator[Findings | None]:
    stream = Stream(campaign, model, budget)
    for found in stream.findings():
        if found and _meets_tol(found, model):
            stream.finish()  # the runs under way are paid for, and may yet refute the estimate
            found = campaign.learn(model.points, model.values, final=True)
        yield found


def _meets_tol(found: Findings, model: CountedModel) -> bool:
    error = max(fit.error for fit in found.fits)
    return model.tol is not None and error <= model.tol and _may_stop(model)


def _may_stop(model: CountedModel) -> bool:
    """A tolerance met by a handful of runs may only mean that none has seen the jump."""
    each = 10 if model.outputs.field else 50  # every run of a field shows its fronts
    return model.tol is None or model.n_runs >= each * (model.dim + 1)


def stage_of(found: Findings, stop_reason: str) -> Stage:
    return Stage(found.partitions, stop_reason, found.fits, found.failure, found.fair)


def _take_stored(model: CountedModel, budget: int) -> None:
    model(model.stored()[: budget - model.n_runs])


def _budget(model: CountedModel) -> int:
    least = 5 * (model.dim + 1)
    model.outputs.require_room(model.budget or least)
    if model.budget is None and (field := model.outputs.field):
        usual = (20 if model.tol is None else 100) * (model.dim + 1)
        model.outputs.require_room(budget := max(min(usual, most_runs(field)), model.n_runs))
        return budget
    if model.budget is None:
        return max(250 * model.dim if model.tol is None else 2000 * min(model.dim, 5), model.n_runs)
    if not least <= model.budget <= MAX_RUNS:
        raise ValueError(
            f"ActiveSampler needs a budget from {least} to {MAX_RUNS} runs for {model.dim} "
            f"inputs, not {model.budget}"
        )
    return model.budget
