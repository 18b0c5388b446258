"""The top of the page: the answer, and every reason to doubt it."""

from collections.abc import Iterator, Sequence

from jumpset.answering.shortfall import shortfall
from jumpset.answering.statistics.intervals import unseen
from jumpset.answering.validation.left_out import threshold_of
from jumpset.core.words import listed, percent
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result

from .blocks import Block, Card, Cards, Caution, Table
from .subject import Subject


def title(result: Result, subjects: Sequence[Subject]) -> str:
    count = len(result.outputs) - len(subjects)
    names = [each.name for each in subjects] + [f"{count} more that are not shown"] * (count > 0)
    return f"Uncertainty in {listed(names)}"


def byline(result: Result) -> str:
    count, field = result.inputs.dim, field_of(result)
    parts = [
        result.settings.get("model", "").replace("<lambda>", ""),
        f"{len(result.points):,} runs",
        f"{count} uncertain input" + "s" * (count > 1),
        field and f"a field on {field.size[0]:,} points",
    ]
    return " · ".join(filter(None, parts))


def answer(subjects: Sequence[Subject]) -> Iterator[Block]:
    def cell(card: Card) -> str:
        return f"{card.value} {card.margin}".strip()

    yield subjects[0].findings()
    if len(subjects) == 1:
        yield Cards(subjects[0].cards())
    else:
        heading = ["Output", *(card.label for card in subjects[0].cards())]
        yield Table(heading, [[each.name, *map(cell, each.cards())] for each in subjects])


def cautions(result: Result, warnings: Sequence[str]) -> Iterator[Caution]:
    """A file from before warnings were saved still shows what can be told from its runs."""
    for text in filter(None, [*(result.doubts or [shortfall(result, None)]), *warnings]):
        yield Caution(f"{text.removesuffix('.')}.")


def limits(result: Result, failure_probability: float) -> Iterator[str]:
    """What the numbers assume, and what they cannot know."""
    field = field_of(result)
    sentences = [result.inputs.note, *(field.gaps.sentences() if field and field.gaps else ())]
    if any(fit.uncertainty and fit.uncertainty.noise for fit in result.fits):
        sentences.append("The runs have noise, which the statistics leave out")
    if result.failure is not None:
        sentences.append(
            f"The model fails with probability {percent(failure_probability)}, and every figure "
            "is given that it succeeds"
        )
    if missed := unseen(result):
        kind = " that extends outwards" * (threshold_of(result) is not None)
        sentences.append(
            f"A region that no run has touched would be missed. Any such region{kind} has a "
            f"probability below {percent(missed)}"
        )
    if text := " ".join(f"{each.removesuffix('.')}." for each in sentences if each):
        yield text
