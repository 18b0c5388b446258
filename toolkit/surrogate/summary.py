"""What a surrogate prints, as text and in notebooks."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ..result import Result
from ..statistics.output import OutputStatistics

_MOST_OUTPUTS = 6  # each costs an integration, and printing should be quick
_COLUMNS = "output", "regions", "mean", "std", "est. error"


@dataclass(frozen=True)
class Summary:
    """Sentences about the study, and a table whose first row is its heading."""

    sentences: list[str]
    table: list[tuple[str, ...]]

    @classmethod
    def of(
        cls, result: Result, statistics: Sequence[OutputStatistics], failure_probability: float
    ) -> "Summary":
        inputs = ", ".join(_printable(result.inputs.names[j]) for j in result.inputs.uncertain)
        sentences = [
            f"Surrogate from {len(result.points):,} runs (stop reason: {result.stop_reason})",
            f"Uncertain inputs: {inputs}",
        ]
        if result.failure is not None:
            sentences.append(
                f"The model fails with probability {failure_probability:.4g}. "
                "Statistics are conditional on success."
            )
        count = len(statistics)
        shown = np.linspace(0, count - 1, min(count, _MOST_OUTPUTS)).round().astype(int)
        if len(shown) < count:
            sentences.append(f"Showing {len(shown)} of {count} outputs")
        return cls(sentences, [_COLUMNS, *(_row(result, k, statistics[k]) for k in shown)])

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])])
            for name, *numbers in self.table
        ]
        return "\n".join(self.sentences + rows)

    def html(self) -> str:
        heading, *rows = self.table
        table = _html_row(heading, "th") + "".join(_html_row(row, "td") for row in rows)
        sentences = "<br/>".join(map(escape, self.sentences))
        # These classes keep Jupyter from typesetting names that hold dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{sentences}<table>{table}</table></div>'


def _row(result: Result, output: int, statistics: OutputStatistics) -> tuple[str, ...]:
    fit, mean, std = result.fits[output], statistics.mean, statistics.var**0.5
    # A mean far from zero needs more digits to show anything on the scale of the variation.
    digits = 6 + int(np.log10(np.clip(abs(mean) / std, 1, 1e9))) if std > 0 else 15
    return (
        _printable(result.outputs[output]),
        str(fit.approximation.n_regions),
        f"{mean:.{digits}g}",
        f"{std:.6g}",
        f"{fit.error:.1e}",
    )


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def _html_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
