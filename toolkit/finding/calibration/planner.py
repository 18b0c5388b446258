"""Runs that aim at a posterior."""

from typing import final

import numpy as np
from scipy.spatial.distance import cdist

from jumpset.core.arrays import Floats
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.models.outputs import Outputs
from jumpset.describing.observed import Observed
from jumpset.fitting.result import Result

from ..discovery.interface import Candidates, Findings, Planner, choose, discount
from .draws import leverage, sketch
from .likelihood import Likelihood
from .measurements import Measurements

_PRECISION = 0.25  # twice the noise, so that runs surround the posterior and test lesser modes
_PARTICLES = 512
_SETTLED = 0.1  # of the noise: an error at the posterior that is worth no further run
_SURE = 0.98  # the chance of a jump's side beyond which no run tests it


@final
class PosteriorPlanner(Planner):
    """Runs the model where the surrogate's error matters to the posterior.

    `general` does all the learning. It also plans the share `explore` of the runs, and any for
    which the posterior has no use, since only a sound surrogate shows all modes.
    """

    def __init__(
        self,
        general: Planner,
        inputs: Inputs,
        outputs: Outputs,
        observed: Observed,
        rng: np.random.Generator,
        explore: float,
    ) -> None:
        self._general, self._inputs, self._outputs = general, inputs, outputs
        self._observed, self._rng, self._explore = observed, rng, explore
        self._result: Result
        self._candidates: list[Candidates] | None = None
        self._discounted: set[bytes] = set()

    @staticmethod
    def opening(dim: int) -> int:
        return 4 * dim + 4

    def first(self, count: int, taken: Floats) -> list[Floats]:
        return self._general.first(count, taken)

    def learn(self, points: Floats, values: Floats, thorough: bool) -> Findings | None:
        if found := self._general.learn(points, values, thorough):
            self._result = Result(
                inputs=self._inputs,
                outputs=self._outputs.names,
                scalar=False,
                fits=tuple(found.fits),
                points=points,
                values=values,
                stop_reason="budget",
                history=np.empty((0, 2)),
                failure=found.failure,
            )
            self._candidates, self._discounted = None, {point.tobytes() for point in points}
        return found

    def plan(self, count: int, taken: Floats) -> list[Floats]:
        if self._candidates is None:
            self._candidates = self._doubtful()
        pending = [point for point in taken if point.tobytes() not in self._discounted]
        discount(self._candidates, pending)
        aimed = int(count * (1 - self._explore) + self._rng.random())
        batch = choose(self._candidates, aimed, 0, self._rng)
        if len(batch) < count:
            batch += self._general.plan(count - len(batch), np.vstack([taken, *batch]))
        self._discounted.update(point.tobytes() for point in (*pending, *batch))
        return batch

    def _doubtful(self) -> list[Candidates]:
        """Draws from the posterior at which the values are in doubt, and at which a side is."""
        measured, chart = Measurements.of(self._observed, self._result), self._inputs.chart
        likelihood = Likelihood(self._result, measured, self._rng)
        points = chart.snapped(sketch(likelihood, chart, _PRECISION, _PARTICLES, self._rng))
        points, counts = np.unique(points, axis=0, return_counts=True)
        found, shares = likelihood.compare(points), counts * leverage(points)
        blur = np.linalg.norm(found.widened, axis=1)
        groups = []
        if (rows := blur > _SETTLED).any():
            errors = shares * blur / np.hypot(1, blur)
            covariance = likelihood.discrepancy.covariance(points[rows])
            groups.append(_candidates(points[rows], errors[rows], covariance))
        if (rows := (chances := found.chances.min(axis=1)) < _SURE).any():
            errors = shares * 2 * (1 - chances)
            places = points[rows] / (points.std(axis=0) + 1e-12)
            covariance = np.exp(-cdist(places, places, "sqeuclidean") / chart.dim / 2)
            groups.append(_candidates(points[rows], errors[rows], covariance))
        return groups


def _candidates(points: Floats, errors: Floats, covariance: Floats) -> Candidates:
    floor = 1e-3 * float(np.abs(covariance.diagonal()).mean()) + 1e-12
    return Candidates(points, errors, covariance, floor, np.zeros(len(points)))
