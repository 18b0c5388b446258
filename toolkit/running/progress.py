"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(budget: int | None, unit: str = "runs") -> Iterator[Callable[..., None]]:
    """Yields a function that takes `advance=` runs, or a new `description=`."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = unit, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=budget)
        yield lambda **changes: bar.update(task, **changes)
