"""The one way to every picture."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from jumpset.answering.slices.window import Window, axis_of, output_index
from jumpset.answering.statistics.output import OutputStatistics
from jumpset.fitting.result import Result

from .convergence import draw_convergence
from .distribution import draw_distribution
from .effects import draw_effects
from .mesh import draw_mesh
from .sobol import draw_sobol
from .surrogate import draw_surrogate
from .validation import draw_validation

_OVER_INPUTS = {"surrogate": draw_surrogate, "mesh": draw_mesh}
_OF_STATISTICS = {"distribution": draw_distribution, "sobol": draw_sobol}
_OF_RUNS = {"validation": draw_validation, "convergence": draw_convergence}
_KINDS = [*_OVER_INPUTS, *_OF_STATISTICS, "effects", *_OF_RUNS]


def plot(
    result: Result,
    kind: str = "surrogate",
    *,
    ax: Axes | None = None,
    output: str | int = 0,
    at: Mapping[str, float | str] | None = None,
    axes: Sequence[str] | None = None,
    statistics: Sequence[OutputStatistics] = (),
) -> Axes:
    """Draw one output on `ax`, or on a new figure, and return the axes.

    The surrogate and the mesh span the one or two inputs in `axes`, by default those that matter
    most. The others are held at their values in `at`, or at their medians. For the effects, `axes`
    names the inputs to show. `statistics` are those of each output, if they are at hand.
    """
    index = output_index(result, output)
    if kind in _OVER_INPUTS:
        window = Window(result, [index], axes, at, max_dim=2)
        _OVER_INPUTS[kind](ax := ax or _new_axes(), result, index, window)
    elif kind not in _KINDS:
        raise ValueError(f"kind must be one of {_KINDS}, not {kind!r}")
    elif kind == "effects":
        if at is not None:
            raise ValueError(
                "`at` holds inputs still, but effects are averaged over all the others"
            )
        named = [axes] if isinstance(axes, str) else axes or ()
        chosen = [axis_of(result.inputs, name, "axes") for name in named]
        draw_effects(ax := ax or _new_axes(), result, index, chosen)
    elif at is not None or axes is not None:
        raise ValueError(f"`at` and `axes` choose a slice, which a {kind} plot does not have")
    elif kind in _OF_STATISTICS:
        own = statistics[index] if statistics else OutputStatistics(result, index)
        _OF_STATISTICS[kind](ax := ax or _new_axes(), result, index, own)
    else:
        _OF_RUNS[kind](ax := ax or _new_axes(), result, index)
    return ax


def _new_axes() -> Axes:
    from matplotlib import pyplot  # picks a back end, which a caller with an `ax` may not want

    return pyplot.subplots(layout="constrained")[1]
