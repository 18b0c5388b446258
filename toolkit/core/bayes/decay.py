"""A prior on polynomial coefficients that is learnt from the runs. It chooses the terms too."""

import heapq
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from ..arrays import Floats, Ints
from ..jit import kernel

# The traits of a term, in order. Three more follow for each input: its degree, whether it
# appears, and whether it appears with others. Those let a fit find the inputs that matter.
AMPLITUDE, _DEGREE, _FACTORIAL, _MIXING, _LOG_DEGREE, _PARTNERS, _STEPS = range(7)
_N_STEPS = 6  # free steps down after degrees 1 to 6, for planes, spheres and the like
_SHARED = _STEPS + _N_STEPS
_LARGEST_CHANGE = 6.0  # in a log-variance at one step, beyond which the linearisation fails
_FLAT = -7  # the log-variance of curvature on a surface that is expected to be a plane
_NONE = -100  # the log-variance of what is ruled out
_IDLE = -20  # the log-variance of a variable that is expected not to matter
_NEWTON_STEPS = 6


@dataclass(frozen=True, eq=False)
class Decay:
    """The log-variance of a term's coefficient is `weights` times the term's traits.

    It is at most the `ceiling`: a law learnt from a few terms could run wild on all the others.
    """

    weights: Floats
    leaders: int | None = None
    fixed: bool = False
    ceiling: float = 30.0

    @classmethod
    def typical(cls, dim: int, variance: float = 1.0) -> "Decay":
        weights = _hyperprior(dim)[0].copy()
        weights[AMPLITUDE] = math.log(variance)
        return cls(weights)

    @classmethod
    def led_by(cls, count: int, dim: int) -> "Decay":
        """A prior that expects only the first `count` variables to matter."""
        return cls(_hyperprior(dim, count)[0].copy(), count)

    def flattened(self) -> "Decay":
        """The prior that expects a plane, until the runs show otherwise."""
        weights = self.weights.copy()
        weights[_STEPS] = _FLAT
        return Decay(weights, self.leaders)

    def loosened(self) -> "Decay":
        """The prior that expects more of high degrees. One that expects too little never learns."""
        weights = self.weights.copy()
        weights[_DEGREE] += 1
        return Decay(weights, self.leaders, self.fixed)

    def planar(self) -> "Decay":
        """The prior that allows only a plane, whatever the runs show."""
        weights = self.weights.copy()
        weights[_STEPS] = _NONE
        return Decay(weights, self.leaders, fixed=True)

    @property
    def dim(self) -> int:
        return (len(self.weights) - _SHARED) // 3

    def leading(self, degrees: Ints, count: int, floor: float) -> tuple[Ints, Floats]:
        """The multi-indices and traits of up to `count` terms with deviations above `floor`."""
        return _best_first(_envelope(self.weights), degrees, count, 2 * math.log(floor))

    def deviations(self, traits: Floats) -> Floats:
        return np.exp(np.clip(traits @ self.weights, -200, self.ceiling) / 2)

    def cost(self) -> float:
        """Minus the log-density of the weights, relative to typical ones."""
        centre, width = _hyperprior(self.dim, self.leaders)
        return float(1.5 * np.log1p(((self.weights - centre) / width) ** 2 / 2).sum())

    def learn(self, traits: Floats, means: Floats, determined: Floats) -> "Decay":
        """One step of MacKay's evidence iteration, generalised to a log-linear prior.

        `means` are posterior means in units of the prior deviations, and `determined` is the
        share of each prior variance that the data removed.
        """
        if self.fixed:
            return self
        centre, width = _hyperprior(self.dim, self.leaders)
        change = np.zeros_like(centre)
        for _ in range(_NEWTON_STEPS):
            offset = self.weights + change - centre
            pull = 3 / (2 * width**2 + offset**2)  # Student's t: any weight may go far
            excess = means**2 * np.exp(-traits @ change)
            slope = traits.T @ (excess - determined) / 2 - pull * offset
            curvature = (traits.T * (excess + determined) / 4) @ traits
            curvature.flat[:: len(pull) + 1] += pull + 1e-10 * curvature.trace()
            step = lapack.dposv(curvature, slope)[1]
            size = np.abs(traits @ step).max()
            change += step / max(1, size / 2)
            if size < 1:
                break
        change /= max(1, np.abs(traits @ change).max() / _LARGEST_CHANGE)
        weights = self.weights + change
        weights[_FACTORIAL] = min(weights[_FACTORIAL], 0)  # or high degrees grow without bound
        ceiling = min((traits @ weights).max(), self.ceiling + _LARGEST_CHANGE, Decay.ceiling)
        return Decay(weights, self.leaders, ceiling=float(ceiling))


@cache
def _hyperprior(dim: int, leaders: int | None = None) -> tuple[Floats, Floats]:
    """The centre and width of each trait's weight. More inputs share a degree's variance."""
    shared = [
        (0, 5),
        (-1.5 - 0.7 * math.log(leaders or dim), 1),
        (-0.3, 0.7),
        (0, 0.7),
        (0, 1),
        (-0.5, 1),
    ]
    centre, width = np.array(shared + _N_STEPS * [(0, 1)] + dim * [(0, 0.5), (0, 1), (0, 1)]).T
    centre[_SHARED + 3 * (leaders or dim) + 1 :: 3] = _IDLE
    return centre, width


@kernel
def _envelope(weights: Floats) -> Floats:
    """The weights, with each degree raised to the next that is larger.

    A term is reached through those that divide it. An odd function has no even terms, and would
    lose all beyond the first that is found to be zero.
    """
    raised, lift = weights.copy(), 0.0
    for trait in range(_SHARED - 1, _STEPS - 1, -1):
        below = max(lift + weights[trait] + weights[_DEGREE], 0)
        raised[trait] += lift - below
        lift = below
    raised[AMPLITUDE] += lift
    return raised


@kernel
def _describe(index: Ints, traits: Floats) -> None:
    degree, partners, factorial = 0, -1, 0.0
    for power in index:
        if power:
            degree += power
            partners += 1
            factorial += math.lgamma(power + 1)
    traits[AMPLITUDE] = 1
    traits[_DEGREE] = max(degree - 1, 0)
    traits[_FACTORIAL] = factorial
    traits[_MIXING] = math.lgamma(degree + 1) - factorial
    traits[_LOG_DEGREE] = math.log(max(degree, 1))
    traits[_PARTNERS] = max(partners, 0)
    for step in range(_N_STEPS):
        traits[_STEPS + step] = degree > step + 1
    for axis, power in enumerate(index):
        traits[_SHARED + 3 * axis] = max(power - 1, 0)
        traits[_SHARED + 3 * axis + 1] = power > 0
        traits[_SHARED + 3 * axis + 2] = power > 0 and partners > 0


@kernel
def _best_first(weights: Floats, degrees: Ints, count: int, floor: float) -> tuple[Ints, Floats]:
    dim = len(degrees)
    indices = np.zeros((count, dim), dtype=np.int64)
    traits = np.zeros((count, len(weights)))
    scratch = np.zeros(len(weights))
    frontier = [(0.0, 0, 0)]  # minus the log-variance, the parent's row, the axis to raise
    size = 0
    while frontier and size < count:
        rank, parent, raised = heapq.heappop(frontier)
        index = indices[size]
        if size:
            if size > dim and -rank < floor:
                break
            for axis in range(dim):
                index[axis] = indices[parent, axis] + (axis == raised)
        _describe(index, traits[size])
        for axis in range(raised, dim):  # never an earlier axis, so each term has one parent
            if index[axis] < degrees[axis]:
                index[axis] += 1
                _describe(index, scratch)
                index[axis] -= 1
                rank = 0.0
                for trait in range(len(weights)):
                    rank -= scratch[trait] * weights[trait]
                # Every linear term stays, so that an input written off can come back.
                heapq.heappush(frontier, (rank if size else -1e300, size, axis))
        size += 1
    return indices[:size], traits[:size]
