"""Where the output jumps, where a rare event happens, and where the model fails."""

from collections.abc import Callable, Iterator

import numpy as np

from jumpset.answering.rules.regions import IDLE, Region, Regions
from jumpset.answering.slices.draws import level_of
from jumpset.answering.slices.window import Window
from jumpset.core.arrays import Floats, Ints, Label
from jumpset.core.words import listed, percent, quantile
from jumpset.fitting.result import FAILED, Result
from jumpset.showing.plots.regions import draw_plane, draw_step
from jumpset.showing.plots.surrogate import draw_surrogate

from .blocks import Block, Picture, Swatch, Table
from .rendering import COLOURS

_MOST_NAMED = 6  # inputs
_MAIN = 0.1  # of the foremost input's share
_FIT = (
    "A rule's fit is its overlap with the region: of the cases that are in either, the share that "
    "is in both. It is measured on the surrogate, on the less likely side of the border."
)


def regions_of(result: Result, label: Label) -> Regions:
    """Among the inputs at which the model succeeds."""

    def given_success(points: Floats) -> Ints:
        failure = result.failure
        return np.where(failure(points), FAILED, label(points)) if failure else label(points)

    return Regions.of(result, given_success)


def deciders(result: Result, regions: Regions, shares: bool = False) -> str:
    """The inputs that decide the region: all with their `shares`, or else the main ones."""
    least = IDLE if shares else _MAIN * regions.shares.max()
    order = [j for j in np.argsort(-regions.shares) if regions.shares[j] > least]
    names = [
        result.inputs.names[result.inputs.uncertain[j]]
        + f" ({regions.shares[j]:.0%})" * (shares and len(order) > 1)
        for j in order[:_MOST_NAMED]
    ]
    return listed(names + [f"{len(order) - len(names)} more"] * (len(order) > len(names)))


def jump(result: Result, output: int, regions: Regions, *, has_map: bool) -> Iterator[Block]:
    name, level = level_of(result, output)
    if len(regions.regions) < 2:
        yield f"No jump was found in {result.outputs[output]}."
    else:
        listing = f", of which the likeliest {len(regions.regions)} are listed"
        listing *= len(regions.regions) < regions.count
        yield f"There are {regions.count} regions{listing}. {_decided(result, regions)}"
        yield _table(regions, name, level)
    colours = {each.number: colour for each, colour in zip(regions.regions, COLOURS, strict=False)}
    if has_map and (result.inputs.dim <= 2 or len(regions.regions) < 2):
        window = Window(result, [output], None, None, max_dim=2)
        caption = "The surrogate" + ", along the inputs that matter most" * bool(window.held)
        yield Picture.of(draw_surrogate, result, output, window, caption=f"{caption}.")
    elif len(regions.regions) > 1:
        yield _plane(regions, colours, "the regions")
    if result.inputs.dim > 1 and len(regions.regions) > 1:
        caption = "Random inputs, in the colours of their regions."
        yield Picture.of(draw_step, regions, colours, name, level, caption=caption)


def event(result: Result, regions: Regions, what: str) -> Iterator[Block]:
    """For the label 1, which says that something happens: `what` is a clause."""
    if len(regions.regions) < 2:
        return
    yield f"{where(regions, what)} {_decided(result, regions)}"
    colours = {0: COLOURS[0], 1: COLOURS[1]}
    yield _plane(regions, colours, f"where {what} (orange)")
    if regions.remainder:
        yield _FIT


def where(regions: Regions, what: str) -> str:
    """For the labels 0 and 1."""
    if len(regions.regions) < 2:
        return ""
    if regions.remainder is None:
        return f"No short rule says where {what}."
    (region,) = (each for each in regions.regions if each is not regions.remainder)
    how = "where" if region.number == 1 else "except where"
    return f"As a rule, {what} {how} {region.rule}. The rule's fit is {_fit(region)}."


def _decided(result: Result, regions: Regions) -> str:
    if not (names := deciders(result, regions, shares=True)):
        return ""
    measure = " These are shares of the crossings, when one input at a time is drawn again."
    return f"The side is decided by {names}.{measure if np.sum(regions.shares > IDLE) > 1 else ''}"


def _plane(regions: Regions, colours: dict[int, str], what: str) -> Picture:
    caption = f"Random inputs, in the plane that best shows {what}."
    if any(region.draws is not regions.regions[0].draws for region in regions.regions):
        caption += " A rare region has more than its share of them."
    return Picture.of(draw_plane, regions, colours, caption=caption)


def _table(regions: Regions, name: str, level: Callable[[Floats], Floats]) -> Table:
    rows: list[list[str | Swatch]] = []
    rules = [_rule(regions, each) for each in regions.regions]
    for region, colour, rule in zip(regions.regions, COLOURS, rules, strict=False):
        low, middle, high = np.quantile(level(region.members.points), [0.05, 0.5, 0.95])
        ends = [quantile(end, high - low, 2) for end in (low, high)]
        span = " to ".join(ends) if high - low > 1e-9 * abs(middle) else "constant"
        key = Swatch(f"Region {region.number}", colour)
        rows.append([key, percent(region.probability), quantile(middle, high - low), span, *rule])
    heading = "", "Probability", "Median", "5% to 95%", "Where", "Fit"
    note = f"The values are those of {name}. " + _FIT * any(fit for _, fit in rules)
    return Table(heading, rows, note)


def _rule(regions: Regions, region: Region) -> tuple[str, str]:
    """With its fit."""
    if region is regions.remainder:
        return "elsewhere", ""
    return (str(region.rule), _fit(region)) if region.rule else ("no short rule fits", "")


def _fit(region: Region) -> str:
    """Rounded down, and never better than if the next draw were a miss."""
    count = min(region.inside.sum(), np.sum(~region.inside))
    return f"{np.floor(1000 * min(region.overlap, count / (count + 1))) / 10:g}%"
