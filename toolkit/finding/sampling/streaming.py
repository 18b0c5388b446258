"""Starting a run whenever one ends, while another thread learns and plans."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from math import ceil

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.blas import one_thread
from jumpset.running.counted import CountedModel

from ..discovery.interface import Findings
from .campaign import Campaign

_SAFETY = 1.5  # the next planning may take this much longer than the slowest of late
_FADING = 0.9  # of the slowest planning's time, with each later one
_HELPINGS = 8  # the reserve is planned in so many parts, each with its share of exploring runs


class Stream:
    """Keeps `model.in_flight` runs under way.

    A reserve of points is planned ahead, so that no worker waits for the planner. What is left
    of it is planned anew after each lesson, since an old point is aimed at an old border.
    """

    def __init__(self, campaign: Campaign, model: CountedModel, budget: int) -> None:
        self._campaign, self._model, self._runner = campaign, model, model.runner
        self._slots, self._unstarted = model.in_flight or 1, budget - model.n_runs
        self._ready: deque[Floats] = deque()  # taken from by both threads
        self._slowest = 0.0

    def findings(self) -> Iterator[Findings | None]:
        """What is known each time that the planner has caught up, until every run has ended."""
        job: Future[bool] | None = None
        with ThreadPoolExecutor(1) as planning:
            while job or self._unstarted or self._runner.under_way:
                self._fill_slots()
                news = self._model.n_runs > len(self._campaign.points)
                if job is None and self._unstarted and (news or self._wanted()):
                    job = planning.submit(self._plan, self._model.points, self._model.values)
                    self._runner.wake_for(job)
                if job or self._runner.under_way:
                    self._take_arrivals(self._campaign.opening)
                if job and job.done():
                    if not job.result():
                        self._unstarted = min(self._unstarted, len(self._ready))
                    job = None
                    self._fill_slots()
                    yield self._campaign.findings
        self.finish()

    def finish(self) -> None:
        """Wait for the runs under way."""
        while self._runner.under_way:
            self._take_arrivals(self._campaign.opening)
        self._take_arrivals(0)

    def _fill_slots(self) -> None:
        if points := self._take(min(self._slots - self._runner.under_way, self._unstarted)):
            self._unstarted -= len(points)
            self._runner.start(np.array(points))

    def _take(self, count: int) -> list[Floats]:
        points: list[Floats] = []
        with suppress(IndexError):
            while len(points) < count:
                points.append(self._ready.popleft())
        return points

    def _take_arrivals(self, patience: int) -> None:
        if arrived := self._runner.arrivals(patience):
            self._model.append(*arrived)

    def _wanted(self) -> int:
        """Points for the idle workers, and for those that will be before the next plan is made."""
        reserve, runner = 0, self._runner
        if runner.busy:
            ending = self._slots * _SAFETY * self._slowest / (runner.busy / runner.attempts)
            reserve = min(ceil(ending), self._slots)
        total = min(self._slots - runner.under_way + reserve, self._unstarted)
        return max(total - len(self._ready), 0)

    def _plan(self, points: Floats, values: Floats) -> bool:
        """Learn, and fill the reserve. False if the inputs have no more points."""
        start, campaign = time.perf_counter(), self._campaign
        with one_thread():
            if len(points) > len(campaign.points):
                campaign.learn(points, values)
                self._slowest = max(time.perf_counter() - start, _FADING * self._slowest)
                campaign.withdraw(self._take(len(self._ready)))
            wanted = self._wanted()
            for helping in np.array_split(np.arange(wanted), min(wanted, _HELPINGS) or 1):
                self._ready.extend(planned := campaign.ask(len(helping)))
                if len(planned) < len(helping):
                    return False
        return True
