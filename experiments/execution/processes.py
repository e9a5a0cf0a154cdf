"""Run blocks in processes, for agents in Python, which threads could only take in turn."""

import pickle
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import redirect_stdout
from typing import Any, Self

from abm.summary import Summary
from experiments.execution.tasks import Task, in_order
from fishery import NyanzaError


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops us


def run_block(task: Task) -> Summary:
    """What agents print goes to stderr, where it cannot break `--json`."""
    with redirect_stdout(sys.stderr):
        return task[0].block(task[1])


def each_in_a_process(
    work: Callable[[Any], Any], jobs: Sequence[Any], workers: int
) -> Iterator[Any]:
    """What `work` returns for each job, in order."""
    if min(workers, len(jobs)) < 2:
        yield from map(work, jobs)
        return
    from loky import ProcessPoolExecutor

    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(
        min(workers, len(jobs)), initializer=_ignore_interrupts, env=one_thread
    )
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(kill_workers=True)


class Processes:
    """Started when first needed, and kept for one question, so that no edited class is stale.

    Loky sends classes by value, so those of a notebook or a script work as they are.
    """

    def __init__(self) -> None:
        self._pool: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def blocks(self, tasks: Iterable[Task], workers: int) -> Generator[Summary]:
        """The blocks, in order."""
        from loky import ProcessPoolExecutor

        self._pool = self._pool or ProcessPoolExecutor(workers, initializer=_ignore_interrupts)
        try:
            yield from in_order(lambda t: self._pool.submit(run_block, t), tasks, 2 * workers)
        except (pickle.PicklingError, BrokenProcessPool) as error:
            raise NyanzaError(
                f"the agents could not be run in other processes ({error}); with --workers 1 "
                "they run in this one"
            ) from error
