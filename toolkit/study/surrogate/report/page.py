"""The order of the page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from jumpset import __version__
from jumpset.answering.statistics.failure import failure_probability
from jumpset.core.atomic import replacing
from jumpset.finding.fields.approximation import field_of
from jumpset.fitting.result import Result
from jumpset.study.posterior import Posterior

from ..of_field import FieldAnswers
from ..of_outputs import OutputAnswers
from . import opening
from .blocks import Block, Caution, Heading, Section
from .calibration import calibration_section
from .checks import Checks
from .field import OfField
from .glimpse import Glimpse
from .plain import Plain
from .record import failures, recipe
from .rendering import rendered
from .sliders import Sliders
from .subject import Subject

_MOST_OUTPUTS = 6  # each costs seconds, and up to half a megabyte


def write_page(
    result: Result,
    answers: FieldAnswers | OutputAnswers,
    path: str | PathLike[str],
    *,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    posterior: Posterior | None = None,
    unasked: bool = False,
) -> None:
    """A posterior comes first, and its cautions are repeated in the opening.

    A page that is `unasked` comes with a summary, whose statistics it shares, and adds little time.
    """
    path = _checked(Path(path))
    subjects, checks = _subjects(result, answers, unasked)
    chance = failure_probability(result)
    extra = [calibration_section(posterior)] if posterior else []
    sections = [
        *extra,
        *_findings(subjects, checks),
        Section("Failed runs", [*failures(result, chance)]),
        Section("To repeat the study", [*recipe(result, notes)]),
    ]
    cautions = [*opening.cautions(result, warnings)]
    cautions += [block for each in extra for block in each.blocks if isinstance(block, Caution)]
    top = [*opening.answer(subjects), *dict.fromkeys(cautions), *checks.verdict()]
    page = rendered(
        title=opening.title(result, subjects),
        byline=opening.byline(result),
        answer=[*top, *opening.limits(result, chance)],
        sections=[each for each in sections if each.blocks],
        version=__version__,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _checked(path: Path) -> Path:
    """Before any work. A wrong name might also overwrite the surrogate's own file."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"the name of a report must end in .html, not be {path.name!r}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} for the report")
    return path


def _subjects(
    result: Result, answers: FieldAnswers | OutputAnswers, unasked: bool
) -> tuple[list[Subject], Checks]:
    count = min(len(result.outputs), _MOST_OUTPUTS)
    if field := field_of(result):
        glimpse = Glimpse(result, field, count)
        sliders, checks = Sliders(glimpse), Checks(result, glimpse.checked, only_if_quick=unasked)
        return [OfField(glimpse, sliders, k) for k in range(count)], checks
    assert isinstance(answers, OutputAnswers)
    outputs, fits, values = result.outputs[:count], result.fits[:count], result.values[:, :count]
    shown = replace(result, outputs=outputs, fits=fits, values=values)
    plain = [Plain(result, k, answers.statistics[k], exact=unasked) for k in range(count)]
    return [*plain], Checks(shown, None, only_if_quick=unasked)


def _findings(subjects: Sequence[Subject], checks: Checks) -> Iterator[Section]:
    def each(topic: Callable[[Subject], Iterable[Block]]) -> list[Block]:
        blocks: list[Block] = []
        for subject in subjects:
            if own := list(topic(subject)):
                blocks += [Heading(subject.name)] * (len(subjects) > 1) + own
        return blocks

    def validation(subject: Subject) -> Iterator[Block]:
        yield from checks.pictures(subject.output)
        yield from subject.examples(checks.found) if checks.found else ()

    spread, change = subjects[0].titles
    yield Section("The event", each(lambda subject: subject.event()))
    yield Section(spread, each(lambda subject: subject.distribution()))
    yield Section(change, each(lambda subject: subject.jump()))
    yield Section("Sensitivities", each(lambda subject: subject.sensitivities()))
    yield Section("Effects", each(lambda subject: subject.effects()))
    yield Section("Validation", [*checks.opening(), *each(validation)])
