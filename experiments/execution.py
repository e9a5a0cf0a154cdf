"""Where and how ensembles run, and the progress bar that shows it."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from abm.ensemble import Job, blocks_on_threads, choose_workers, whole_number
from abm.summary import Summary

MAX_REPLICATES = 10**12


def checked_replicates(replicates: int, least: int = 1) -> int:
    """The number of replicates, or an error that says what it must be."""
    return whole_number(replicates, "replicates", least, MAX_REPLICATES)


@contextmanager
def progress_bar(show: bool, label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, if that is a terminal. Yields the function that advances it."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
    )
    visible = show and console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=not visible) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


@dataclass(frozen=True)
class Runner:
    """Runs jobs. Nothing here changes a number in the result."""

    workers: int | None = None
    progress: bool = False

    def run(self, job: Job, label: str = "Replicates") -> Summary:
        """Run every replicate of the job."""
        summary = Summary()
        blocks = blocks_on_threads(job, 0, choose_workers(self.workers))
        with progress_bar(self.progress, label, job.replicates) as advance, closing(blocks):
            for block in blocks:
                summary.add(block)
                advance(block.count)
        return summary
