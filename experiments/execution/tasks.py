"""A task is one block of one job. Wherever tasks run, their results come back in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any, Protocol

from abm.summary import Summary
from abm.tables import Array


class Work(Protocol):
    """What the runner needs of a job."""

    @property
    def replicates(self) -> int: ...
    @property
    def block_size(self) -> int: ...
    @property
    def log_bytes(self) -> int: ...
    @property
    def work(self) -> int: ...
    def prepare(self) -> None: ...
    def block(self, first: int, stop: Array | None = None) -> Summary: ...


Task = tuple[Work, int]


def in_order(
    submit: Callable[[Any], Any],
    tasks: Iterable[Any],
    window: int,
    result: Callable[[Any], Any] = lambda future: future.result(),
    cancel: Callable[[Any], Any] = lambda future: future.cancel(),
) -> Generator[Any]:
    """The results of the tasks in their own order, with at most `window` under way at once."""
    tasks, running = iter(tasks), deque[Any]()
    try:
        while True:
            running.extend(map(submit, islice(tasks, window - len(running))))
            if not running:
                return
            yield result(running.popleft())
    finally:
        for future in running:
            cancel(future)
