"""A study whose runs the user makes: on a queue, in a laboratory, or days apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike

from jumpset.answering.shortfall import uncovered
from jumpset.core.arrays import Floats
from jumpset.core.blas import one_thread
from jumpset.core.checks import require_count
from jumpset.describing.fields.field import Field
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.observed import Observed
from jumpset.finding.calibration.request import check_request
from jumpset.finding.discovery.interface import MAX_RUNS
from jumpset.finding.reliability.request import checked_threshold, tail_for
from jumpset.finding.sampling.active import ActiveSampler, stage_of
from jumpset.finding.sampling.campaign import Campaign, choose_planner
from jumpset.running.existing import Table, check_size, read_inputs
from jumpset.running.ledger import Ledger
from jumpset.running.rounding import blur

from .ending import conclude, largest_error, present, with_settings
from .surrogate.surrogate import Surrogate

_OVERDUE = 1.5  # once the study has grown by this factor, it plans as if a run will never come


@final
class Study:
    """Says where to run the model, and learns from the runs whenever they come back.

    Args:
        inputs, outputs: as on a Problem.
        threshold: aim the runs at `cdf(threshold)` or `sf(threshold)`, whichever is small.
        observed: aim the runs at the posterior of these measurements.
        seed: the same seed and calls give the same points.
        store: an SQLite file that holds the study, so that any call may come from a new process.
    """

    def __init__(
        self,
        inputs: Mapping[str, Any],
        *,
        outputs: Sequence[str] | Field | None = None,
        threshold: float | None = None,
        observed: Observed | None = None,
        seed: int = 0,
        store: str | PathLike[str] | None = None,
    ) -> None:
        require_count("seed", seed, 0)
        self._threshold = checked_threshold(threshold, outputs)
        self._inputs, self._seed = Inputs(inputs, tail=tail_for(self._threshold)), seed
        self._ledger = Ledger(self._inputs, outputs, store)
        self._campaign: Campaign | None = None
        self._learnt = np.empty((0, 0))
        self._history: dict[int, float] = {}
        with self._ledger.opened():  # a store that does not fit is refused at once
            check_request(observed, self._ledger.outputs, threshold=threshold)
        self._observed = observed

    @property
    def pending(self) -> Floats:
        """(m, d): the inputs that have been asked for and not told."""
        with self._ledger.opened():
            return self._ledger.x_of(self._ledger.pending())

    @property
    def n_runs(self) -> int:
        """How many distinct runs have been told, failed ones included."""
        with self._ledger.opened():
            return len(self._ledger.runs().x)

    def ask(self, count: int) -> Floats:
        """The next inputs to run, (count, d) in physical units. None is ever asked for twice."""
        require_count("count", count, 1)
        while True:
            with self._ledger.opened(), one_thread():
                points = self._plan(count)
                x = self._inputs.to_physical(points)
                if self._ledger.ask(x, points):
                    return x
            self._campaign = None  # another process has asked meanwhile, perhaps for the same

    def tell(self, x: ArrayLike, y: ArrayLike) -> None:
        """Give runs, asked for or not: x (n, d) as it was run, and y (n,) or (n, k).

        NaN says that the model failed there. A run that was lost should not be told.
        """
        with self._ledger.opened():
            outputs = self._ledger.outputs
            self._ledger.tell(x, y, MAX_RUNS)
        if self._observed and self._ledger.outputs is not outputs:  # the table has named them
            self._campaign = None

    def surrogate(self) -> Surrogate:
        """The surrogate of the runs told so far. Failed ones make a failure region."""
        with self._ledger.opened():
            runs = self._ledger.runs()
        check_size(runs, MAX_RUNS)
        self._ledger.outputs.suggest_field()
        with one_thread():
            found = self._caught_up(runs, final=True).findings
        if found is None:
            raise ValueError(f"too few of the {len(runs.x)} runs succeeded to fit anything")
        stage, outputs = stage_of(found, "data"), self._ledger.outputs
        result = conclude(self._inputs, outputs, runs.points, runs.values, stage, self._history)
        result = with_settings(result, threshold=self._threshold, seed=self._seed)
        return present(replace(result, observed=self._observed), doubts=[*uncovered(result)])

    def _expect(self, x: ArrayLike) -> None:
        """Count as pending some inputs that were asked for elsewhere."""
        self._ledger.ask(*read_inputs(x, self._inputs))

    def _plan(self, count: int) -> Floats:
        runs, pending = self._ledger.runs(), self._ledger.pending()
        if (total := len(runs.x) + len(pending) + count) > MAX_RUNS:
            raise ValueError(f"a study takes up to {MAX_RUNS} runs, and these would make {total}")
        self._ledger.outputs.require_room(total)
        campaign = self._caught_up(runs)
        due = [request for request in pending if len(runs.x) < _OVERDUE * request["after"]]
        campaign.expect(self._ledger.points_of(due), spent=self._ledger.asked())
        return campaign.ask(count, blur(runs.x, self._inputs))

    def _caught_up(self, runs: Table, final: bool = False) -> Campaign:
        """A planner can only add runs, so it starts again when a success replaces a failure."""
        rows = np.hstack([runs.points, runs.values])
        extends = np.array_equal(rows[: len(self._learnt)], self._learnt, equal_nan=True)
        if self._campaign is None or (len(self._learnt) and not extends):
            rng = np.random.default_rng(self._seed)
            outputs, aims = self._ledger.outputs, (self._threshold, self._observed)
            planner = choose_planner(self._inputs, outputs, rng, ActiveSampler().explore, *aims)
            # Or each new process would draw the random numbers of the one before.
            rng.bit_generator.advance((len(rows) + len(self._ledger.asked())) << 64)  # type: ignore[attr-defined]
            self._campaign, self._history = Campaign(self._inputs, planner), {}
        campaign, self._campaign = self._campaign, None  # half a lesson is not kept after Ctrl-C
        if found := campaign.learn(runs.points, runs.values, final):
            self._history[len(rows)] = largest_error(found.fits)
        self._campaign, self._learnt = campaign, rows
        return campaign
