"""Why a program failed, from what it printed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .failures import SetupSuspected

STDOUT, STDERR = "stdout.txt", "stderr.txt"
_TAIL = 100_000  # bytes: the cause is near the end, before a stack trace at most
_LINES, _WIDTH = 8, 200  # that are shown
_LOG = re.compile(r"std(out|err)\.txt|log([._-].*)?|.*\.(log|err|out|prt)", re.IGNORECASE)
# From the surest sign to the vaguest. A solver reports its "continuity errors = 1e-9" at each step.
_SIGNS = [
    re.compile(sign, re.IGNORECASE)
    for sign in (
        r"(?<!non-)\bfatal\b|segmentation fault|floating point exception(?! trapping)"
        r"|sig(Fpe|Segv)::sigHandler"
        r"|^\W*(\w+ )?(runtime )?error\b(?!s|\s*=|[ :]*[-+.\d]+(e[-+]?\d+)?$| summary)"
        r"|^[\w.]+(error|exception)(:|$)|\berror: \D",
        r"not found|no such file|cannot|can't|could not|unable to|denied|abort|diverge|\bfailed\b",
    )
]
_OF_SETUP = re.compile(
    r"(:|\b(command|file|library|module|package|executable)\b.*) not found|no such file|denied"
    r"|(cannot|can't|could not|unable to) (open|load|(find|locate).*(file|librar|module|entry))"
    r"|syntax ?error|no module named|ImportError|NameError|FATAL IO ERROR|licen[cs]e"
    r"|(unknown|unrecogni[sz]ed|invalid|undefined) (option|argument|command|symbol)"
    r"|\bkeyword\b|usage:",
    re.IGNORECASE,
)
_TRACEBACK = "Traceback (most recent call last):"


@dataclass(frozen=True)
class Cause:
    """Lines of a log. They are a `complaint`, or merely the last that were printed."""

    log: Path | None = None
    lines: Sequence[str] = ()
    complaint: bool = False

    def __str__(self) -> str:
        if self.log is None:
            return ", and printed nothing"
        if len(self.lines) == 1 and self.log.name in (STDOUT, STDERR):
            return f": {self.lines[0]}"
        return f". From {self.log.name}:" + "".join(f"\n    {line}" for line in self.lines)

    def error(self, what: str) -> RuntimeError:
        """The run's failure, with these lines after `what` happened."""
        of_setup = self.complaint and _OF_SETUP.search("\n".join(self.lines))
        return (SetupSuspected if of_setup else RuntimeError)(f"{what}{self}")


def logs(files: Iterable[Path]) -> list[Path]:
    """The logs among a run's files, the earliest first: what fails next is only a consequence."""
    found = [file for file in files if _LOG.fullmatch(file.name) and file.stat().st_size]
    return sorted(found, key=lambda file: (file.stat().st_mtime_ns, file.name != STDERR))


def tail(path: Path) -> str:
    """The end of a text file, or nothing of a binary one."""
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL))
        data = file.read()
    return "" if b"\0" in data else re.sub(r"\x1b\[[\d;]*m", "", data.decode(errors="replace"))


def cause(files: Sequence[Path]) -> Cause:
    """The first sure complaint in these logs, or else the end of the likeliest."""
    texts = {file: [*filter(None, map(str.strip, tail(file).splitlines()))] for file in files}
    for sign in _SIGNS:
        for file, lines in texts.items():
            for number, line in enumerate(lines):
                if sign.search(line := line[: 2 * _WIDTH]) and not line.lower().startswith("warn"):
                    return Cause(file, _around(lines, number), complaint=True)
    spoken = [file for file, lines in texts.items() if lines]
    if not spoken:
        return Cause()
    file = next((file for file in spoken if file.name == STDERR), spoken[-1])
    return Cause(file, _clipped(texts[file][-_LINES // 2 :]))


def _around(lines: list[str], number: int) -> list[str]:
    """Python and gfortran say where before they say what. Others say what, and then explain."""
    before = lines[max(0, number - 1) : number]
    start = number - 1 if before and before[0].startswith("At line") else number
    if _TRACEBACK in lines[:number]:
        start = max(0, number - 3)
    shown = _clipped(lines[start : start + _LINES])
    return shown + ["...", *_clipped(lines[-1:])] * (start + _LINES < len(lines))


def _clipped(lines: list[str]) -> list[str]:
    return [line[:_WIDTH] for line in lines]
