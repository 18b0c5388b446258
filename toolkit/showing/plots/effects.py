"""The output's mean and spread along each input."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from jumpset.answering.slices.draws import Draws, level_of, ranks_of
from jumpset.answering.statistics.effects import BAND, Effect, explained
from jumpset.core.arrays import Floats
from jumpset.core.words import visible
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result

from .style import PLAIN, add_legend

_LOG2_DRAWS, _LOG2_FIELD_DRAWS = 15, 12
_LOG2_STEPS = 5  # along an input
_MOST_CURVES = 6
_MOST_LEVELS = 16  # of a whole number, that are shown one by one
_BAND_LABEL = f"{BAND[0]:.0%} to {BAND[1]:.0%}"


class Effects:
    """Of each uncertain input on one output. `order` puts those first that explain the most."""

    def __init__(self, result: Result, output: int) -> None:
        self._result, self._inputs = result, result.inputs
        self._log2_count = _LOG2_FIELD_DRAWS if field_of(result) else _LOG2_DRAWS
        self._draws = Draws.of(result, self._log2_count)
        self.name, self._level = level_of(result, output)
        self._values = self._level(self._draws.points)
        self.names = [result.inputs.names[j] for j in result.inputs.uncertain]
        self.shares = explained(self._draws.x, self._values[:, None])
        self.order = np.argsort(-self.shares, kind="stable").tolist()
        self._found: dict[int, Effect] = {}

    def draw(self, ax: Axes, axis: int) -> None:
        """One input, in its own units."""
        effect = self._effect(axis)
        if self._has_levels(axis):
            ax.vlines(effect.x, *effect.band, lw=8, alpha=0.25, label=_BAND_LABEL)
        else:
            ax.fill_between(effect.x, *effect.band, lw=0, alpha=0.18, label=_BAND_LABEL)
        ax.plot(effect.x, effect.mean, "o" if self._has_levels(axis) else "-", lw=2, label="mean")
        if labels := self._labels(axis, effect):
            ax.set_xticks(effect.x, labels, **PLAIN)
            ax.set_xlim(effect.x[0] - 0.5, effect.x[-1] + 0.5)
            if sum(map(len, labels)) > 30:
                ax.tick_params(axis="x", labelrotation=90)
        ax.set_xlabel(visible(self.names[axis]), **PLAIN)

    def draw_panel(self, ax: Axes, axis: int, among: Sequence[int]) -> None:
        """One input, on the same scale as those `among` which it stands."""
        self.draw(ax, axis)
        ends = np.hstack([np.r_[self._effect(j).band.ravel(), self._effect(j).mean] for j in among])
        ax.update_datalim([(0, ends.min()), (0, ends.max())], updatex=False)
        ax.autoscale_view(scalex=False)
        ax.locator_params(
            axis="y" if self.names[axis] in self._inputs.labels else "both",
            nbins=4,
            steps=[1, 2, 5, 10],
        )
        ax.set_ylabel(visible(self.name), **PLAIN)

    def draw_together(self, ax: Axes, axes: Sequence[int]) -> None:
        """Several inputs, each by its quantiles."""
        for k, axis in enumerate(axes):
            effect = self._effect(axis)
            # A leading underscore would hide a name from the legend.
            name, levels = f" {visible(self.names[axis])}", self._has_levels(axis)
            ax.plot(effect.rank, effect.mean, f"C{k}{'o' if levels else '-'}", lw=2, label=name)
            ax.plot(effect.rank, effect.band.T, f"C{k}{'_' if levels else ':'}", lw=0.8)
            labels = self._labels(axis, effect)
            for label, *at in zip(labels, effect.rank, effect.mean, strict=False):
                ax.annotate(label, tuple(at), (5, 3), textcoords="offset points", **PLAIN)
        ax.set(xlim=(0, 1), xlabel=f"quantile of the input (mean in bold, {_BAND_LABEL} dotted)")

    def _effect(self, axis: int) -> Effect:
        if axis not in self._found:
            if self._inputs.chart.independent and not self._has_levels(axis):
                self._found[axis] = Effect.of(*self._swept(axis), levels=True)
            else:
                x = self._draws.x[:, axis]
                self._found[axis] = Effect.of(x, self._values, self._has_levels(axis))
        return self._found[axis]

    def _swept(self, axis: int) -> tuple[Floats, Floats]:
        """An input and the output, with the same draws of the others at each of its steps.

        So an idle input has a flat curve, where bins of one sample would show their noise.
        """
        others = self._inputs.chart.probes(self._log2_count - _LOG2_STEPS)
        steps = ranks_of(self._inputs, (np.arange(2**_LOG2_STEPS) + 0.5) / 2**_LOG2_STEPS)
        points = np.tile(others, (len(steps), 1))
        points[:, axis] = steps[:, axis].repeat(len(others))
        x = self._inputs.quantiles(steps)[:, self._inputs.uncertain[axis]].repeat(len(others))
        succeeds = ... if (failure := self._result.failure) is None else failure(points) == 0
        return x[succeeds], self._level(points[succeeds])

    def _has_levels(self, axis: int) -> bool:
        count = len(self._inputs.chart.levels.get(axis, ()))
        return 0 < count <= _MOST_LEVELS or self.names[axis] in self._inputs.labels

    def _labels(self, axis: int, effect: Effect) -> list[str]:
        labels = self._inputs.labels.get(self.names[axis])
        return [visible(labels[int(code)]) for code in effect.x] if labels else []


def draw_effects(ax: Axes, result: Result, output: int, axes: list[int]) -> None:
    effects = Effects(result, output)
    shown = axes or effects.order[:_MOST_CURVES]
    if len(shown) == 1:
        effects.draw(ax, shown[0])
    else:
        effects.draw_together(ax, shown)
    if not axes and len(shown) < result.inputs.dim:
        ax.set_title(f"the foremost {len(shown)} of {result.inputs.dim} inputs", fontsize="medium")
    ax.set_ylabel(visible(effects.name), **PLAIN)
    add_legend(ax)
