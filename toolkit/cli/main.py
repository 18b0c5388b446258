"""The `jumpset` command."""

import ctypes
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

from ..accuracy import AccuracyWarning
from .arguments import parser
from .fit import fit_table
from .report import check_writable, write_report
from .run import run_problem


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, 1 after an error, 2 for wrong flags, or 130 after Ctrl-C."""
    options = parser().parse_args(arguments)
    try:
        with _printing_to_stderr():
            summary = _study(options)
    except KeyboardInterrupt:
        stored = options.command == "run" and not options.no_store
        print("jumpset: interrupted." + stored * " The same command resumes.", file=sys.stderr)
        return 130
    except (ValueError, TypeError, OSError, RuntimeError, ImportError, MemoryError) as error:
        print(f"jumpset: error: {error}", *getattr(error, "__notes__", ()), file=sys.stderr)
        return 1
    encoding = sys.stdout.encoding or "utf-8"
    print(summary.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _study(options: Namespace) -> str:
    check_writable(options.out)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        surrogate, notes = (run_problem if options.command == "run" else fit_table)(options)
    doubts = list(dict.fromkeys(str(warning.message) for warning in caught))
    return write_report(surrogate, notes, doubts, options.out, as_json=options.json)


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """Keep what the model prints, from any language or child process, out of the summary."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(original, 1)
        os.close(original)
