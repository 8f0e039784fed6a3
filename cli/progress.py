"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars

from cli.output import errors

_LOG_EVERY_SECONDS = 5  # often enough to show life, without flooding a log


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int, str], None]]:
    """Yields a function to call with how much is done, out of how much, and the same in words."""
    logged, finished = time.monotonic(), False

    def show(done: int, total: int, text: str) -> None:
        nonlocal logged, finished
        bar.update(task, completed=done, total=total, description=text)
        if bar.disable and not finished and (done == total or time.monotonic() - logged > _LOG_EVERY_SECONDS):
            logged, finished = time.monotonic(), done == total
            errors.print(text)

    columns = bars.BarColumn(30), bars.TaskProgressColumn(), bars.TextColumn("{task.description}")
    with bars.Progress(*columns, console=errors, disable=not errors.is_terminal) as bar:
        task = bar.add_task("", total=None)
        yield show
