"""Starting a run whenever one ends, while another thread learns and plans."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from math import ceil

import numpy as np

from ..arrays import Floats
from ..discovery.planner import Findings
from ..running.counted import CountedModel
from ..support.blas import one_thread
from .campaign import Campaign, opening

_SAFETY = 1.5  # the next planning may take this much longer than the slowest of late
_FADING = 0.9  # of the slowest planning's time, with each later one


class Stream:
    """Keeps `model.in_flight` runs under way.

    Points are planned ahead, so that no worker waits for the planner. That reserve is as small as
    the timings allow, since a point planned early is planned on less.
    """

    def __init__(self, campaign: Campaign, model: CountedModel, budget: int) -> None:
        self._campaign, self._model, self._runner = campaign, model, model.runner
        self._slots, self._budget = model.in_flight or 1, budget
        self._ready: deque[Floats] = deque()
        self._unplanned, self._slowest = budget - model.n_runs, 0.0

    def findings(self) -> Iterator[Findings | None]:
        """What is known each time that the planner has caught up, until every run has ended."""
        job: Future[Floats] | None = None
        with ThreadPoolExecutor(1) as planning:
            while job or self._unplanned or self._ready or self._runner.under_way:
                while self._ready and self._runner.under_way < self._slots:
                    count = min(len(self._ready), self._slots - self._runner.under_way)
                    self._runner.start(np.array([self._ready.popleft() for _ in range(count)]))
                if job is None and self._wanted():
                    job = planning.submit(self._plan, self._model.points, self._model.values)
                    self._runner.wake_for(job)
                if job or self._runner.under_way:
                    self._take_arrivals()
                if job and job.done():
                    self._ready.extend(points := job.result())
                    job, self._unplanned = None, self._unplanned - len(points) if len(points) else 0
                    yield self._campaign.findings
        self.finish()

    def finish(self) -> None:
        """Wait for the runs under way."""
        while self._runner.under_way:
            self._take_arrivals()
        self._take_arrivals(patience=0)

    def _take_arrivals(self, patience: int | None = None) -> None:
        patience = opening(self._model.dim) if patience is None else patience
        if arrived := self._runner.arrivals(patience):
            self._model.append(*arrived)

    def _wanted(self) -> int:
        """Points for the idle workers, and for those that will be before the next plan is made."""
        reserve, runner = 0, self._runner
        if runner.busy:
            ending = self._slots * _SAFETY * self._slowest / (runner.busy / runner.attempts)
            reserve = min(ceil(ending), max(self._slots, self._campaign.round_size()))
        wanted = self._slots - runner.under_way + reserve - len(self._ready)
        return min(max(wanted, 0), self._unplanned)

    def _plan(self, points: Floats, values: Floats) -> Floats:
        start = time.perf_counter()
        with one_thread():
            self._campaign.learn(points, values)
            self._slowest = max(time.perf_counter() - start, _FADING * self._slowest)
            return self._campaign.ask(max(self._wanted(), 1))
