"""From blocks to HTML. Pictures become SVG whose text is text, in the reader's own fonts."""

import io
import re
import warnings
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup
from matplotlib import cycler, style  # type: ignore[attr-defined]
from matplotlib.figure import Figure

from jumpset.core.words import number, percent, visible

from .blocks import Block, Picture

# Told apart by readers who are blind to red and green, too.
COLOURS = "#2563a8", "#e07b1a", "#2a9d8f", "#a4508b", "#c9a800", "#56b4e9", "#8c564b", "#555f6b"
_INK = "#39424e"
_STYLE = {
    "axes.edgecolor": "#9aa3ae",
    "axes.labelcolor": _INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "font.size": 10,
    "legend.edgecolor": "none",
    "svg.fonttype": "none",
    "svg.hashsalt": "jumpset",  # so that the same study gives the same bytes
    "text.color": _INK,
    "xtick.color": _INK,
    "ytick.color": _INK,
}
_DPI = 150  # of what is too rich for vectors
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


class Drawing(NamedTuple):
    """`box` is the left, top, width and height of the first axes, as shares of the picture."""

    svg: Markup
    box: tuple[float, ...]


def rendered(**contents: Any) -> str:
    # The user's own settings of matplotlib have no say, and a browser has more glyphs than it.
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently|Tight layout|The figure layout"
        )
        return _template().render(contents)


def _drawn(picture: Picture) -> Drawing:
    figure = Figure(picture.size)
    picture.draw(figure)
    # A layout engine would take three passes. Only a fixed aspect needs more than one.
    for _ in range(1 if figure.axes[0].get_aspect() == "auto" else 3):
        figure.tight_layout(pad=0.5)
    figure.set_layout_engine(None)
    figure.savefig(file := io.StringIO(), format="svg", dpi=_DPI, metadata=_NO_METADATA)
    svg = file.getvalue()
    # Inside HTML it needs no prologue, and the numbers of its groups would recur.
    opening = '<svg role="img" viewBox="0 0 {:g} {:g}">'.format(*72 * figure.get_size_inches())
    body = re.sub(r'<g id="\w+"', "<g", svg[svg.index(">", svg.index("<svg")) + 1 :])
    left, bottom, width, height = figure.axes[0].get_position().bounds
    return Drawing(Markup(opening + body), (left, 1 - bottom - height, width, height))


def _runs_of(blocks: list[Block]) -> list[tuple[str, list[Block]]]:
    """Neighbours of one kind, after its name."""
    return [(kind.__name__, list(run)) for kind, run in groupby(blocks, type)]


def _shown(value: object) -> object:
    return visible(value) if type(value) is str else value


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        finalize=_shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"drawn": _drawn, "runs": _runs_of, "number": number, "percent": percent}
    return environment.get_template("page.html")
