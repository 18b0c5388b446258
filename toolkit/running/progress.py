"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jumpset.core.steps import listening


@contextmanager
def progress_bar(budget: int | None, unit: str = "runs") -> Iterator[Callable[..., None]]:
    """Yields a function that takes `advance=` runs, or a new `description=`.

    A second bar shows the steps of a long fit while it lasts.
    """
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (
        "{task.fields[unit]}",
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        "{task.description}",
    )
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=budget, unit=unit)
        steps = bar.add_task("", visible=False, unit="steps")

        def show(step: str, done: int, total: int) -> None:
            bar.update(steps, description=step, completed=done, total=total, visible=done < total)

        with listening(show):
            yield lambda **changes: bar.update(task, **changes)
