"""The one way to every picture."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from ..result import Result
from ..slices.window import Window, output_index
from .convergence import draw_convergence
from .distribution import draw_distribution
from .mesh import draw_mesh
from .sobol import draw_sobol
from .surrogate import draw_surrogate

_OVER_INPUTS = {"surrogate": draw_surrogate, "mesh": draw_mesh}
_OTHERS = {"distribution": draw_distribution, "sobol": draw_sobol, "convergence": draw_convergence}


def plot(
    result: Result,
    kind: str = "surrogate",
    *,
    ax: Axes | None = None,
    output: str | int = 0,
    at: Mapping[str, float | str] | None = None,
    axes: Sequence[str] | None = None,
) -> Axes:
    """Draw one output on `ax`, or on a new figure, and return the axes.

    The surrogate and the mesh span the one or two inputs in `axes`, by default those that matter
    most. The others are held at their values in `at`, or at their medians.
    """
    index = output_index(result, output)
    if kind in _OVER_INPUTS:
        window = Window(result, [index], axes, at, max_dim=2)
        _OVER_INPUTS[kind](ax := ax or _new_axes(), result, index, window)
    elif kind not in _OTHERS:
        raise ValueError(f"kind must be one of {[*_OVER_INPUTS, *_OTHERS]}, not {kind!r}")
    elif at is not None or axes is not None:
        raise ValueError(f"`at` and `axes` choose a slice, which a {kind} plot does not have")
    else:
        _OTHERS[kind](ax := ax or _new_axes(), result, index)
    return ax


def _new_axes() -> Axes:
    from matplotlib import pyplot  # picks a back end, which a caller with an `ax` may not want

    return pyplot.subplots(layout="constrained")[1]
