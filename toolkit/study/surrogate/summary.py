"""What a surrogate prints, as text and in notebooks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import fill

import numpy as np

from jumpset.answering.fields.statistics import FieldStatistics
from jumpset.answering.shortfall import diagnosis
from jumpset.answering.statistics.intervals import Intervals, unseen
from jumpset.answering.statistics.output import OutputStatistics
from jumpset.core.words import visible
from jumpset.fitting.result import Result

_MOST_OUTPUTS = 6  # each costs an integration, and printing should be quick
_WIDTH = 100
_COLUMNS = "output", "regions", "mean", "±", "std", "±", "est. error"
_FIELD_COLUMNS = "output", "least mean", "largest mean", "largest std", "est. error"
_MORE = 'report("report.html") shows the jump, the sensitivities and a validation.'
_WARNING = '<p style="border-left: 3px solid #d97706; padding-left: 0.6em"><b>Warning:</b> {}</p>'


@dataclass(frozen=True)
class Summary:
    """Sentences about the study, a table under its heading, and how far to trust it."""

    sentences: list[str]
    table: list[tuple[str, ...]]
    remarks: list[str]
    warnings: Sequence[str] = ()  # which a terminal has shown already, and a notebook may have lost

    @classmethod
    def of(
        cls, result: Result, statistics: Sequence[OutputStatistics], failure_probability: float
    ) -> "Summary":
        sentences = _opening(result, failure_probability)
        count = len(statistics)
        shown = np.linspace(0, count - 1, min(count, _MOST_OUTPUTS)).round().astype(int)
        if len(shown) < count:
            sentences.append(f"Showing {len(shown)} of {count} outputs")
        table = [_COLUMNS, *(_row(result, k, statistics[k]) for k in shown)]
        remarks = ["± spans a 95% interval."]
        if any(fit.uncertainty is None for fit in result.fits):
            table, remarks = [(*row[:3], row[4], row[6]) for row in table], []
        if (known := result.fits[0].uncertainty) and known.threshold is not None:
            remarks += _rare_event(result, statistics[0], known.threshold)
        else:
            remarks += _doubts(result)
        return cls(sentences, table, remarks, result.doubts)

    @classmethod
    def of_field(
        cls, result: Result, statistics: FieldStatistics, failure_probability: float
    ) -> "Summary":
        field, means, stds = statistics.field, statistics.mean.T, statistics.var.T**0.5
        table: list[tuple[str, ...]] = [_FIELD_COLUMNS]
        for name, mean, std, error in zip(result.outputs, means, stds, field.errors, strict=True):
            numbers = (f"{each:.6g}" for each in (np.nanmin(mean), np.nanmax(mean), np.nanmax(std)))
            table.append((_printable(name), *numbers, f"{error:.1e}"))
        regimes = f", in {field.n_regions} regimes" * (field.n_regions > 1)
        sentences = _opening(result, failure_probability)
        sentences.append(f"A field on {field.size[0]:,} points{regimes}")
        sentences += field.gaps.sentences() if field.gaps else []
        coarse = f"Probabilities below about {10 / statistics.count:.0e} are not resolved."
        return cls(sentences, table, [coarse, *_doubts(result)], result.doubts)

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])])
            for name, *numbers in self.table
        ]
        return "\n".join(self.sentences + rows + [fill(each, _WIDTH) for each in self.remarks])

    def html(self) -> str:
        heading, *rows = self.table
        table = _html_row(heading, "th") + "".join(_html_row(row, "td") for row in rows)
        title, *others = (escape(visible(each)) for each in self.sentences)
        above = "<br/>".join([f"<b>{title}</b>", *others])
        below = "<br/>".join(escape(visible(each)) for each in [*self.remarks, _MORE])
        above += "".join(_WARNING.format(escape(visible(each))) for each in self.warnings)
        # These classes keep Jupyter from typesetting names that hold dollar signs.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{above}<table>{table}</table>{below}</div>'
        )


def _opening(result: Result, failure_probability: float) -> list[str]:
    inputs = ", ".join(_printable(result.inputs.names[j]) for j in result.inputs.uncertain)
    sentences = [
        f"Surrogate from {len(result.points):,} runs (stop reason: {result.stop_reason})",
        f"Uncertain inputs: {inputs}",
    ]
    sentences += filter(None, [visible(result.inputs.note)])
    if result.failure is not None:
        sentences.append(
            f"The model fails with probability {failure_probability:.4g}. "
            "Statistics are conditional on success."
        )
    return sentences


def _doubts(result: Result) -> Iterator[str]:
    yield from diagnosis(result)
    if missed := unseen(result):
        yield f"Any unseen region has a probability below {missed:.2g}."


def _rare_event(result: Result, statistics: OutputStatistics, threshold: float) -> list[str]:
    y, intervals = np.array(threshold), Intervals(result, 0, statistics, 0.95)
    name, sign = ("sf", ">") if statistics.distribution.sf(y) < 0.5 else ("cdf", "≤")
    value, (low, high) = getattr(statistics.distribution, name)(y), getattr(intervals, name)(y)
    return [
        f"P({_printable(result.outputs[0])} {sign} {threshold:g}) = {value:.3g}, within "
        f"[{low:.3g}, {high:.3g}] at 95%.",
        f"Any unseen region that extends outwards has a probability below {unseen(result):.2g}.",
    ]


def _row(result: Result, output: int, statistics: OutputStatistics) -> tuple[str, ...]:
    fit, mean, std = result.fits[output], statistics.mean, statistics.var**0.5
    # A mean far from zero needs more digits to show anything on the scale of the variation.
    digits = 6 + int(np.log10(np.clip(abs(mean) / std, 1, 1e9))) if std > 0 else 15
    halves = ["", ""]
    if fit.uncertainty:
        intervals = Intervals(result, output, statistics, 0.95)
        halves = [
            f"{np.abs(ends - middle).max():.1e}"
            for ends, middle in ((intervals.mean(), mean), (intervals.std(), std))
        ]
    return (
        _printable(result.outputs[output]),
        str(fit.approximation.n_regions),
        f"{mean:.{digits}g}",
        halves[0],
        f"{std:.6g}",
        halves[1],
        f"{fit.error:.1e}",
    )


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def _html_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
