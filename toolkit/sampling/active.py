"""The default sampler: it runs the model wherever that is expected to cut the error most."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import final

import numpy as np

from jumpset.arrays import Floats, sobol_points
from jumpset.checks import require_count
from jumpset.discovery.failure import FailureTracker
from jumpset.discovery.leads import Leads, choose
from jumpset.discovery.tracker import MAX_RUNS, Tracker
from jumpset.model.counted import CountedModel
from jumpset.results.approximation import Fit
from jumpset.sampling.base import AdaptiveSampler, Stage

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
        study = _Study(model, rng)
        _take_stored(model, budget)
        wanted, reviewed = study.even_points(max(12 * model.dim + 4 - model.n_runs, 0)), 0
        while True:
            model(np.reshape(wanted[: budget - model.n_runs], (-1, model.dim)))
            _take_stored(model, budget)
            spent = model.n_runs >= budget
            thorough = spent or model.n_runs >= _REVIEW_GROWTH * reviewed
            reviewed = model.n_runs if thorough else reviewed
            stage = study.learn(thorough)
            # A tolerance met by a handful of runs may only mean that none has seen the jump.
            if stage and (spent or model.tol is None or model.n_runs >= 50 * (model.dim + 1)):
                yield stage
            if spent:
                break
            wanted = study.plan(
                max(self.batch, min(2 * model.dim, 6), model.n_runs // 14), self.explore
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


class _Study:
    """What the sampler has learnt of every output, and of where the model fails."""

    def __init__(self, model: CountedModel, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        even = sobol_points(model.dim, MAX_RUNS.bit_length() + 1, rng)
        self._even, self._even_keys = iter(even), {point.tobytes() for point in even}
        self._trackers: list[Tracker] = []
        self._failure = FailureTracker(model.chart)
        self._leads: list[Leads] = []
        self._error = 0.0

    def even_points(self, count: int) -> list[Floats]:
        done = {point.tobytes() for point in self._model.points}
        return list(islice((point for point in self._even if point.tobytes() not in done), count))

    def learn(self, thorough: bool) -> Stage | None:
        """Take in the runs so far. There is no stage until a few have succeeded."""
        model, rng = self._model, self._rng
        good = ~np.isnan(model.values[:, 0])
        if good.sum() < model.dim + 2:
            return None
        everywhere = sobol_points(model.dim, 11, rng)
        self._failure.update(model.points, (~good).astype(np.int64), thorough)
        self._leads = list(self._failure.leads(everywhere))
        self._error = misplaced = sum(float(each.errors.sum()) for each in self._leads)
        succeeding = self._failure.partition(everywhere) == 0
        probes = everywhere[succeeding] if succeeding.any() else model.points[good]
        fair = np.array([point.tobytes() in self._even_keys for point in model.points[good]])
        self._trackers = self._trackers or [Tracker(model.chart, rng) for _ in model.values.T]
        fits = []
        for tracker, values in zip(self._trackers, model.values[good].T, strict=True):
            tracker.update(model.points[good], values, fair | ~fair.any(), thorough)
            fit, assessment = tracker.assess(probes, 1 / len(everywhere))
            fits.append(Fit(fit.approximation, fit.error + misplaced))
            self._leads += assessment.leads(rng)
            self._error += assessment.error
        partitions = [tracker.partition for tracker in self._trackers]
        return Stage(partitions, fits=fits, failure=None if good.all() else self._failure.partition)

    def plan(self, count: int, explore: float) -> list[Floats]:
        """The next batch: the best leads, then points that explore."""
        # The smaller the known error, the more a region not yet seen is the real risk.
        digits = -np.log10(self._error + 1e-16)
        share = max(explore, min(explore * (digits - 1) / 2, 0.7))
        aimed = int(count * (1 - share) + self._rng.random())
        # A lead must promise more than a twentieth of what the average run has to answer for.
        least = max(0.05 * self._error, 1e-10) / self._model.n_runs
        # Not on the faces themselves, where a model may take a value that it has nowhere else.
        chosen = np.clip(choose(self._leads, aimed, least, self._rng), -1 + 1e-9, 1 - 1e-9)
        done = {point.tobytes() for point in self._model.points}
        batch = [point for point in chosen if point.tobytes() not in done]
        # Small regions lie mostly along the edges and in the corners, where models are extreme.
        outward = self._rng.random((self._rng.binomial(count - len(batch), 0.25), self._model.dim))
        batch += list(np.cos(np.pi * outward))
        return batch + self.even_points(count - len(batch))
