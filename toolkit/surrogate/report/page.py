"""The order of the page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ... import __version__
from ...accuracy import diagnosis, shortfall
from ...fields.approximation import field_of
from ...result import Result
from ...statistics.failure import failure_probability
from ...statistics.intervals import unseen
from ...support.atomic import replacing
from ...support.words import listed, percent
from ...validation.left_out import threshold_of
from ..of_field import FieldAnswers
from ..of_outputs import OutputAnswers
from .blocks import Block, Cards, Caution, Heading, Section, Table
from .checks import Checks
from .field import Glimpse, OfField
from .plain import Plain
from .record import failures, recipe
from .rendering import rendered
from .subject import Subject

_MOST_OUTPUTS = 6  # each costs seconds, and up to half a megabyte


def write_page(
    result: Result,
    answers: FieldAnswers | OutputAnswers,
    path: str | PathLike[str],
    *,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    extra: Sequence[Section] = (),
) -> None:
    """`extra` sections come first, and their cautions are repeated in the opening."""
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"a report is a web page, so its name must end in .html, not {path.name!r}"
        )
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} for the report")
    subjects, checks = _subjects(result, answers)
    chance = failure_probability(result)
    sections = [
        *extra,
        *_findings(subjects),
        Section(
            "Validation",
            [*checks.opening(), *_each(subjects, lambda s: checks.of_output(s.output))],
        ),
        Section("Failed runs", [*failures(result, chance)]),
        Section("To repeat the study", [*recipe(result, notes)]),
    ]
    cautions = [*_cautions(result, warnings)]
    cautions += [block for each in extra for block in each.blocks if isinstance(block, Caution)]
    page = rendered(
        title=_title(result, subjects),
        byline=_byline(result),
        answer=[
            *_answer(subjects),
            *dict.fromkeys(cautions),
            *checks.verdict(),
            *_limits(result, chance),
        ],
        sections=[each for each in sections if each.blocks],
        version=__version__,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _subjects(
    result: Result, answers: FieldAnswers | OutputAnswers
) -> tuple[list[Subject], Checks]:
    shown = range(min(len(result.outputs), _MOST_OUTPUTS))
    if field := field_of(result):
        glimpse = Glimpse(result, field, len(shown))
        few = glimpse.thinned()
        return [OfField(glimpse, k) for k in shown], Checks(
            few, field.errors.tolist(), few is not result
        )
    assert isinstance(answers, OutputAnswers)
    fits = result.fits[: len(shown)]
    few = replace(
        result, outputs=result.outputs[: len(shown)], fits=fits, values=result.values[:, shown]
    )
    return [Plain(result, k, answers.statistics[k]) for k in shown], Checks(
        few, [fit.error for fit in fits]
    )


def _findings(subjects: Sequence[Subject]) -> Iterator[Section]:
    is_field = isinstance(subjects[0], OfField)
    yield Section(
        "Mean and deviation" if is_field else "Distribution",
        _each(subjects, lambda s: s.distribution()),
    )
    yield Section("The event", _each(subjects, lambda s: s.event()))
    yield Section(
        "The field as the inputs vary" if is_field else "The jump",
        _each(subjects, lambda s: s.jump()),
    )
    yield Section("Sensitivities", _each(subjects, lambda s: s.sensitivities()))
    yield Section("Effects", _each(subjects, lambda s: s.effects()))


def _each(subjects: Sequence[Subject], topic: Callable[[Subject], Iterable[Block]]) -> list[Block]:
    blocks: list[Block] = []
    for subject in subjects:
        if own := list(topic(subject)):
            blocks += [Heading(subject.name)] * (len(subjects) > 1) + own
    return blocks


def _answer(subjects: Sequence[Subject]) -> Iterator[Block]:
    yield subjects[0].findings()
    if len(subjects) == 1:
        yield Cards(subjects[0].cards())
        return
    heading = ["Output", *(card.label for card in subjects[0].cards())]
    rows = [
        [
            each.name,
            *(card.value + f" {card.note}" * card.note.startswith("±") for card in each.cards()),
        ]
        for each in subjects
    ]
    yield Table(heading, rows)


def _cautions(result: Result, warnings: Sequence[str]) -> Iterator[Caution]:
    """A file from before warnings were saved still shows what can be told from its runs."""
    for text in filter(None, [*(result.doubts or [shortfall(result, None)]), *warnings]):
        yield Caution(f"{text[:1].upper()}{text[1:].removesuffix('.')}.")


def _limits(result: Result, chance: float) -> Iterator[str]:
    """What the numbers assume, and what they cannot know."""
    sentences = [result.inputs.note, *diagnosis(result)]
    if result.failure is not None:
        sentences.append(
            f"The model fails with probability {percent(chance)}, and every figure is given that "
            "it succeeds."
        )
    if missed := unseen(result):
        kind = " that extends outwards" * (threshold_of(result) is not None)
        sentences.append(
            f"A region{kind} that no run has touched would be missed. Its probability is below "
            f"{percent(missed)}."
        )
    if text := " ".join(filter(None, sentences)):
        yield text


def _title(result: Result, subjects: Sequence[Subject]) -> str:
    count = len(result.outputs) - len(subjects)
    names = [each.name for each in subjects] + [f"{count} more that are not shown"] * (count > 0)
    return f"Uncertainty in {listed(names)}"


def _byline(result: Result) -> str:
    count, field = result.inputs.dim, field_of(result)
    parts = [
        result.settings.get("model"),
        f"{len(result.points):,} runs",
        f"{count} uncertain input" + "s" * (count > 1),
        field and f"a field on {field.size[0]:,} points",
    ]
    return " · ".join(filter(None, parts))
