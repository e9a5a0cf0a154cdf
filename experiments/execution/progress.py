"""The progress bar, in a terminal or in a notebook."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_SECONDS_BETWEEN_UPDATES = 0.3


def _in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@contextmanager
def _notebook_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    from IPython.display import HTML, display

    done, due = 0, 0.0

    def bar() -> HTML:
        filled = f' value="{done}" max="{total}"' if total else ""
        return HTML(f"{html.escape(label)} <progress{filled}></progress>")

    def advance(more: int) -> None:
        nonlocal done, due
        done += more
        if time.monotonic() > due:
            due = time.monotonic() + _SECONDS_BETWEEN_UPDATES
            shown.update(bar())

    shown = display(bar(), display_id=True)
    try:
        yield advance
    finally:
        shown.update(HTML(""))


@contextmanager
def progress_bar(
    show: bool | None, label: str, total: int | None
) -> Iterator[Callable[[int], None]]:
    """Yields the function that advances the bar. With None, only a notebook shows one.

    Outside a notebook it goes to standard error, if that is a terminal.
    """
    if show is not False and _in_a_notebook():
        with _notebook_bar(label, total) as advance:
            yield advance
        return
    console = Console(stderr=True, force_jupyter=False)
    if not (show and console.is_terminal):
        yield lambda done: None
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)
