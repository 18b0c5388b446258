"""The inputs that explain some measurements, in physical units."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from numbers import Real
from textwrap import fill
from typing import TYPE_CHECKING, final

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.blas import one_thread
from jumpset.core.checks import require_count
from jumpset.core.names import warn_caller
from jumpset.core.warning import AccuracyWarning
from jumpset.core.words import number, visible
from jumpset.describing.inputs.space import Inputs
from jumpset.describing.observed import Observed
from jumpset.finding.calibration.doubts import agreement, doubts
from jumpset.finding.calibration.draws import draw
from jumpset.finding.calibration.likelihood import Likelihood
from jumpset.finding.calibration.measurements import Measurements
from jumpset.fitting.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHECKED = 2**18  # predicted values, over the draws at which the fit is checked
_MOST_SHOWN = 8  # inputs in a plot
_HEADING = "input", "mean", "std", "95% interval", "prior std"


@final
class Posterior:
    """The distribution of the inputs, given measurements. `Surrogate.posterior` makes one.

    Every answer has a last axis in the order of `inputs`, with fixed inputs at their values and
    categorical ones as the numbers of their labels.
    """

    def __init__(
        self,
        inputs: Inputs,
        points: Floats,
        doubts: Sequence[str],
        agreement: list[tuple[str, ...]],
    ) -> None:
        self._inputs, self._x = inputs, inputs.to_physical(points)
        self._doubts, self._agreement = doubts, agreement

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._inputs.names

    def sample(self, count: int = 4000, *, seed: int = 0) -> Floats:
        """Draws (count, d), as `predict` takes them. Beyond 8,192 they repeat."""
        require_count("count", count, 1)
        require_count("seed", seed, 0)
        return self._x[np.resize(np.random.default_rng(seed).permutation(len(self._x)), count)]

    def mean(self) -> Floats:
        return _moments(self._x)[0]

    def std(self) -> Floats:
        return _moments(self._x)[1]

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """The ends of each input's central credible interval."""
        if not (isinstance(confidence, Real) and 0 < confidence < 1):
            raise ValueError(f"confidence must lie between 0 and 1, not {confidence!r}")
        levels = [(1 - confidence) / 2, (1 + confidence) / 2]
        low, high = np.nanquantile(self._x, levels, axis=0, method="inverted_cdf")
        return low, high

    def plot(self, *, axes: Sequence[str] | None = None) -> "Figure":
        """Draw each input and each pair of inputs, over the prior.

        `axes` names the inputs. By default they are the eight that the measurements narrow most.
        """
        from matplotlib import pyplot

        self._shown(axes)  # before a window opens
        return self._draw(pyplot.figure(layout="constrained"), axes)

    def __repr__(self) -> str:
        columns = [(column, max(map(len, column))) for column in zip(*self._table(), strict=True)]
        (names, width), *others = columns
        lines = [
            f"  {name:{width}}" + "".join(f"  {column[row]:>{size}}" for column, size in others)
            for row, name in enumerate(names)
        ]
        return "\n".join(["Posterior of the inputs", *map(str.rstrip, lines)])

    def _repr_html_(self) -> str:
        """With the warnings, which a notebook may have lost."""
        text = "\n".join([repr(self), *(fill(f"Warning: {each}", 100) for each in self._doubts)])
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(text)}</pre>'

    def _draw(self, figure: "Figure", axes: Sequence[str] | None = None) -> "Figure":
        from jumpset.showing.plots.corner import corner

        figure.set_size_inches(self._size(axes))
        corner(figure, self._inputs, self._shown(axes), self._x, self._prior)
        return figure

    def _size(self, axes: Sequence[str] | None = None) -> tuple[float, float]:
        return (side := 2.2 + 1.2 * len(self._shown(axes))), side

    def _shown(self, axes: Sequence[str] | None) -> list[int]:
        uncertain = {self.inputs[j]: j for j in self._inputs.uncertain}
        if axes is None:
            after, before = self.std(), _moments(self._prior)[1]
            narrowest = sorted(uncertain.values(), key=lambda j: after[j] / (before[j] or np.nan))
            return sorted(narrowest[:_MOST_SHOWN])
        names = [axes] if isinstance(axes, str) else list(axes)
        if not names or not set(names) <= set(uncertain):
            raise ValueError(f"axes must name some of the inputs {list(uncertain)}, not {names}")
        return [uncertain[name] for name in names]

    @cached_property
    def _prior(self) -> Floats:
        """In random order, since a plot of the first of a Sobol sequence shows its lattice."""
        points = np.random.default_rng(0).permutation(self._inputs.chart.probes(13))
        return self._inputs.to_physical(points)

    def _table(self) -> list[tuple[str, ...]]:
        """A heading, and a row for each uncertain input."""
        table: list[tuple[str, ...]] = [_HEADING]
        columns = np.array([*_moments(self._x), *self.interval(), _moments(self._prior)[1]]).T
        for j in self._inputs.uncertain:
            name, (mean, std, low, high, before) = self.inputs[j], columns[j]
            if labels := self._inputs.labels.get(name):
                shares = (self._x[:, j, None] == np.arange(len(labels))).mean(axis=0)
                likeliest = f"{visible(labels[shares.argmax()])} ({shares.max():.0%})"
                table.append((visible(name), likeliest, "", "", ""))
                continue
            mean, low, high = (number(each, std) for each in (mean, low, high))
            table.append((visible(name), mean, f"{std:.2g}", f"{low} to {high}", f"{before:.2g}"))
        return table


def posterior(result: Result, observed: Observed | None, seed: int) -> Posterior:
    """Warns with AccuracyWarning about whatever makes it wide or wrong."""
    require_count("seed", seed, 0)
    if observed is None and (observed := result.observed) is None:
        raise TypeError("posterior needs measurements: give it jumpset.Observed(values, noise)")
    with one_thread():
        rng = np.random.default_rng(seed)
        likelihood = Likelihood(result, Measurements.of(observed, result), rng)
        draws = draw(likelihood, result.inputs.chart, rng)
        some = draws.points[: min(_CHECKED // observed.count, 2048)]
        messages = [*doubts(likelihood, some), *filter(None, [draws.doubt])]
    for message in messages:
        warn_caller(message, AccuracyWarning)
    return Posterior(result.inputs, draws.points, messages, agreement(likelihood, some))


def _moments(x: Floats) -> tuple[Floats, Floats]:
    """The mean and the deviation where each input applies. They are exact for a fixed one."""
    least = np.fmin.reduce(x)
    offsets = np.ma.masked_invalid(x - least)
    return least + offsets.mean(axis=0).filled(np.nan), offsets.std(axis=0).filled(np.nan)
