"""Formulas that are built from several polynomials, fitted by the Gauss-Newton method."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from jumpset.core.arrays import Bools, Floats
from jumpset.core.bayes.decay import Decay
from jumpset.core.bayes.posterior import Posterior
from jumpset.core.bayes.regression import SETTLED, VISIBLE, Regression, Tethers
from jumpset.core.bayes.series import Series
from jumpset.core.polynomials.expansion import Expansion, Terms
from jumpset.core.polynomials.variables import Variables

from ..runs import Limits
from .base import Piece

_TERMS_PER_RUN = 0.2  # for each polynomial. They share the runs
_MOST_TERMS = 250
_STRIDES = 1, 0.3, 0.1, 0  # shares of the Gauss-Newton step, tried in turn
_ROUND, _MOST_ROUNDS = 4, 8  # steps between two looks at the progress
_PROGRESS = 0.7  # of the error, after a round that was worth it
_HELD_OUT = 8  # one run in so many
_CONVINCING = 0.5  # of the guess's typical miss


class Slope(NamedTuple):
    """Where one polynomial of a formula is evaluated, and the formula's derivative by its value."""

    arguments: Floats
    derivative: Floats


@dataclass(frozen=True)
class Misfit:
    """What the formula cannot explain: `noise` in the values, and `blur` in its level."""

    noise: float
    blur: float


class CompositePiece(Regression, Piece):
    """One step from the formula `about`, `base + height * shape`. `decays` names its polynomials.

    The posterior is Laplace's, so the piece's deviations include the doubt in every polynomial.
    """

    function: Any
    _most_blur = np.inf
    settled = 3e-4  # polynomials on its parts would hardly do better

    def __init__(
        self,
        points: Floats,
        values: Floats,
        limits: Limits,
        about: Any,
        decays: dict[str, Decay],
        misfit: Misfit,
    ) -> None:
        self._limits, self._about, self._misfit, self.noise = limits, about, misfit, misfit.noise
        self._sensitivity, slopes = self._linearised(points, values)
        noises = np.hypot(misfit.noise, misfit.blur * self._sensitivity)
        count = min(_MOST_TERMS, int(_TERMS_PER_RUN * len(values)) + 8 * points.shape[1])
        self._series, targets = {}, self._misses(about, points, values)
        for name, (arguments, derivative) in slopes.items():
            polynomial, floor = (
                getattr(about, name),
                VISIBLE / (np.linalg.norm(derivative / noises) + 1),
            )
            variables = polynomial.terms.chart
            self._series[name] = Series(variables, decays[name], count + variables.dim, floor)
            targets += derivative * polynomial(arguments)
        start = {
            name: series.weights(getattr(about, name)) for name, series in self._series.items()
        }
        self._start = np.concatenate(list(start.values()))
        self._free = np.concatenate(
            [self._free_weights(n, w * self._series[n].sizes) for n, w in start.items()]
        )
        rows = self._features(slopes)
        targets -= rows @ (self._start * ~self._free)
        self._tethers = self._tethered(points)
        self._condition(rows * self._free, targets, noises, self._tethers)
        self._scaled_targets = targets / noises
        self._advance(points, values)
        self.evidence -= sum(decay.cost() for decay in decays.values())

    @classmethod
    def attempt(cls, points: Floats, values: Floats, limits: Limits, guess: Piece) -> Self | None:
        """It must beat the guess on runs that it has not seen. Its many priors can flatter it."""
        seen = np.arange(len(values)) % _HELD_OUT > 0
        firsts = cls._firsts(points[seen], values[seen], limits)
        misses = {
            piece: np.median(np.abs(piece(points[~seen]) - values[~seen]))
            for piece in (first._improved(points[seen], values[seen], guess) for first in firsts)
        }
        to_beat = _CONVINCING * np.median(np.abs(guess.left_out[0][~seen]))
        if not (convincing := [piece for piece in misses if misses[piece] < to_beat]):
            return None
        piece = min(convincing, key=misses.__getitem__).refit(points, values, _ROUND)
        return piece if piece._is_real(points, values) else None

    @classmethod
    @abstractmethod
    def _firsts(cls, points: Floats, values: Floats, limits: Limits) -> Iterator[Self]:
        """The first step from each rough formula that there is."""

    def _is_real(self, points: Floats, values: Floats) -> bool:
        return True

    @abstractmethod
    def _slopes(self, points: Floats) -> dict[str, Slope]:
        """For each polynomial of `_about`."""

    @abstractmethod
    def _blurring(self, points: Floats) -> Floats:
        """About how much the values change for a unit of the level."""

    def _linearised(self, points: Floats, values: Floats) -> tuple[Floats, dict[str, Slope]]:
        """The blurring and the slopes at the runs."""
        return self._blurring(points), self._slopes(points)

    def _misses(self, formula: Any, points: Floats, values: Floats) -> Floats:
        return values - formula(points)

    def _tethered(self, points: Floats) -> Tethers:
        return Tethers(np.zeros((0, len(self._start))), np.zeros(0))

    def _free_weights(self, name: str, coefficients: Floats) -> Bools:
        return np.ones(len(coefficients), dtype=bool)

    def _next_formula(self, misfit: Misfit) -> Any:
        return self.function

    def _noise_at(self, points: Floats) -> Floats:
        return np.hypot(self._misfit.noise, self._misfit.blur * self._blurring(points))

    def features(self, points: Floats) -> Floats:
        return self._features(self._slopes(points)) * self._free

    def _features(self, slopes: dict[str, Slope]) -> Floats:
        parts = (
            (series(slopes[name][0]), slopes[name][1]) for name, series in self._series.items()
        )
        return np.vstack([terms.T * derivative for terms, derivative in parts]).T

    def _parts(self, weights: Floats) -> dict[str, Floats]:
        ends = np.cumsum([len(series) for series in self._series.values()])
        return dict(zip(self._series, np.split(weights, ends[:-1]), strict=True))

    def _advance(self, points: Floats, values: Floats) -> None:
        """Take as much of the step as lowers the penalised misfit."""
        start, goal = self._start, np.where(self._free, self._posterior.mean, self._start)
        at_start = self._cost(self._misses(self._about, points, values), start)
        costs: list[float] = []
        for stride in _STRIDES:
            weights = self._projected(points, values, start + stride * (goal - start))
            formula = self._formula(weights)
            residuals = self._misses(formula, points, values)
            costs.append(self._cost(residuals, weights))
            if not costs[-1] >= min(costs[:-1], default=np.inf):
                self.function, self._residuals, self._weights = formula, residuals, weights
            if costs[-1] < at_start:
                break
        # The evidence is that of the formula reached, and not of its linearisation.
        volume = np.log(np.abs(self._posterior.root.diagonal())).sum()
        normaliser = np.log(self._noises * np.sqrt(2 * np.pi)).sum()
        self.evidence = float(volume - min(costs) / 2 - normaliser)

    def _cost(self, residuals: Floats, weights: Floats) -> float:
        misfits = np.r_[
            residuals / self._noises, self._tethers.rows @ weights - self._tethers.targets
        ]
        return float(misfits @ misfits + weights @ weights)

    def _formula(self, weights: Floats) -> Any:
        parts = {n: self._series[n].expansion(w) for n, w in self._parts(weights).items()}
        return replace(self._about, **parts)

    def _projected(self, points: Floats, values: Floats, weights: Floats) -> Floats:
        """The weights with the best base and height for the rest: Golub's variable projection."""
        shape = self._formula(weights).shape(points)
        rows = np.hstack(
            [self._series["base"](points), self._series["height"](points) * shape[:, None]]
        )
        linear = Posterior.of(rows / self._noises[:, None], values / self._noises).mean
        return np.r_[linear, weights[len(linear) :]]

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """Leverage magnifies only what the linearised fit misses. The rest is a step not taken."""
        linearised = self._noises * (self._scaled_targets - self._rows @ self._posterior.mean)
        residuals = self._residuals + linearised * (1 / self._freedom - 1)
        return residuals, self._noises / np.sqrt(self._freedom)

    def refit(self, points: Floats, values: Floats, steps: int = 1) -> Self:
        piece = self
        for step in range(steps):
            weights, shares = (
                piece._parts(piece._weights),
                piece._parts(np.where(piece._free, piece._posterior.determined(), 1)),
            )
            decays = {
                n: series.learnt(weights[n], shares[n]) for n, series in piece._series.items()
            }
            previous, misfit = piece, piece._learnt_misfit()
            piece = type(self)(
                points, values, self._limits, piece._next_formula(misfit), decays, misfit
            )
            if step and abs(piece.evidence - previous.evidence) < SETTLED:
                break
        return piece

    def _improved(self, points: Floats, values: Floats, guess: Piece) -> Self:
        """Iterated for as long as it may yet come to beat `guess`."""
        piece, to_beat = self, np.median(np.abs(guess.left_out[0]))
        for _ in range(_MOST_ROUNDS):
            previous, piece = piece, piece.refit(points, values, _ROUND)
            before, now = (np.median(np.abs(each.left_out[0])) for each in (previous, piece))
            if now > _PROGRESS * before and (
                now > to_beat or piece.evidence < previous.evidence + _ROUND
            ):
                break
        return piece

    def _learnt_misfit(self) -> Misfit:
        """MacKay's update, with each run's residual shared between the two causes."""
        learnt, misses = [], (self._residuals / self._noises) ** 2
        for size, effect in (self._misfit.noise, 1), (self._misfit.blur, self._sensitivity):
            shares = (size * effect / self._noises) ** 2
            factor = np.sqrt((shares @ misses + 0.1) / (shares @ self._freedom + 0.5))
            learnt.append(max(float(size * factor), self._limits.floor))
        return Misfit(learnt[0], min(learnt[1], self._most_blur))


def best_level(
    points: Floats,
    values: Floats,
    variables: Variables,
    levels: Sequence[Expansion],
    shape: Callable[[Floats], Floats],
) -> tuple[Expansion, Expansion, Expansion, float]:
    """The base, height and level for which `base + height * shape(level)` fits best, and its miss.

    The base and the height are of low degree: this only starts the iteration.
    """
    order = 2 if len(values) > 2 * (variables.dim + 1) * (variables.dim + 2) else 1
    terms = Terms.up_to(variables, order)
    design, trials = terms(points), []
    for level in levels:
        both = np.hstack([design, design * shape(level(points))[:, None]])
        coefficients = np.linalg.solve(both.T @ both + 1e-6 * np.eye(2 * len(terms)), values @ both)
        base, height = (Expansion(terms, half) for half in np.split(coefficients, 2))
        trials.append((base, height, level, float(np.std(values - both @ coefficients))))
    return min(trials, key=lambda trial: trial[-1])
