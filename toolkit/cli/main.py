"""The `jumpset` command."""

import atexit
import ctypes
import gc
import os
import shlex
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

from jumpset.core.warning import AccuracyWarning

from .arguments import parser
from .flag_types import MissingFlag


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, 1 after an error, 2 for wrong flags, or 130 after Ctrl-C."""
    options = parser().parse_args(arguments)
    options.typed = shlex.join(["jumpset", *(sys.argv[1:] if arguments is None else arguments)])
    if options.command != "run":  # a user's model may count on being collected
        atexit.register(gc.freeze)  # the last collection would take half a second
    try:
        with _printing_to_stderr():
            summary = _answer(options)
    except KeyboardInterrupt:
        stored = options.command == "run" and not options.no_store
        print("jumpset: interrupted." + stored * " The same command resumes.", file=sys.stderr)
        return 130
    except (ValueError, TypeError, OSError, RuntimeError, ImportError, MemoryError) as error:
        print(f"jumpset: error: {error}", *getattr(error, "__notes__", ()), file=sys.stderr)
        return 2 if isinstance(error, MissingFlag) else 1
    if options.command == "ask":  # a table, so the same bytes on every system
        sys.stdout.buffer.write(summary.encode())
        sys.stdout.flush()
        return 0
    encoding = sys.stdout.encoding or "utf-8"
    print(summary.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _answer(options: Namespace) -> str:
    """The commands are imported late, so that help and a mistyped flag are answered at once."""
    if options.command == "ask":
        from .ask import next_runs

        return next_runs(options)
    if options.command == "report":
        from .report import report_saved

        return report_saved(options)
    return _study(options)


def _study(options: Namespace) -> str:
    from jumpset.study.ending import with_settings
    from jumpset.study.surrogate.surrogate import Surrogate

    from .fit import fit_table
    from .posterior import posterior_after
    from .report import check_writable, write_report
    from .run import run_problem

    check_writable(options.out)
    doubts: list[str] = []

    def show(message: Warning | str, category: type[Warning], *where: object) -> None:
        """Trouble with workers or the store cannot wait for the summary."""
        if str(message) not in doubts:
            doubts.append(str(message))
            if category is not AccuracyWarning:
                print(f"jumpset: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", AccuracyWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        surrogate, notes = (run_problem if options.command == "run" else fit_table)(options)
        posterior = posterior_after(surrogate, options)
    model = getattr(options, "problem", None)
    surrogate = Surrogate(with_settings(surrogate._result, model=model, command=options.typed))
    return write_report(
        surrogate, notes, doubts, options.out, as_json=options.json, posterior=posterior
    )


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
