"""Run blocks on Dask distributed. It reruns the tasks of a worker that is lost."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, NoReturn

from abm.summary import Summary
from experiments.execution.tasks import Task, in_order
from fishery import NyanzaError
from fishery.engine import ENGINE

NOTICE_SECONDS, GIVE_UP_SECONDS = 10.0, 60.0
"""How long the cluster may be silent before that is said, and before the job ends."""

_BLOCKS_PER_TASK = 4
_CONNECT_SECONDS = 10


class ClusterLostError(NyanzaError):
    """The scheduler, or every worker, is gone."""


@contextmanager
def connected(client: Any) -> Iterator["Cluster"]:
    """The cluster of a Dask client, or of the scheduler at an address."""
    if not isinstance(client, str):
        with Cluster(client) as cluster:
            yield cluster
        return
    try:
        from distributed import Client
    except ImportError:
        raise NyanzaError(
            'a scheduler needs Dask: install the extra with pip install ".[cluster]" in the '
            "checkout, or pip install distributed"
        ) from None
    try:
        if not client.strip():
            raise ValueError("the address is empty")
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NyanzaError(f"no Dask scheduler answers at '{client}': {error}") from None
    # Dask logs a traceback for each call that a lost scheduler fails, and goes on doing so.
    loggers = [logging.getLogger(n) for n in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with Cluster(own) as cluster:
            yield cluster
    finally:
        with suppress(Exception):
            own.close(timeout=2)
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def _blocks_runner() -> Callable[[bytes, str], list[Summary] | None]:
    def run_blocks(tasks: bytes, engine: str) -> list[Summary] | None:
        """Sent by value, so that a worker with any version of Nyanza, or none, can refuse it."""
        import pickle

        try:
            from fishery.engine import ENGINE as OWN
        except ImportError:
            return None
        return [job.block(first) for job, first in pickle.loads(tasks)] if engine == OWN else None

    return run_blocks


class Cluster:
    """A client, and a thread that listens for signs of life, since its calls can hang for ever."""

    def __init__(self, client: Any) -> None:
        self._client, self._closed = client, threading.Event()
        self._scheduler_heard = self._worker_heard = time.monotonic()
        self._threads, self._noticed = 0, False

    def __enter__(self) -> "Cluster":
        threading.Thread(target=self._listen, daemon=True).start()
        return self

    def __exit__(self, *_: Any) -> None:
        self._closed.set()

    def threads(self) -> int:
        """The threads of all the workers, once there is one."""
        while not self._threads:
            self._check()
            time.sleep(0.05)
        return self._threads

    def blocks(self, tasks: Iterable[Task], workers: int) -> Generator[Summary]:
        """The blocks, in order. Each task carries its job, so that no worker has the only copy."""
        import cloudpickle

        def submit(batch: list[Task]) -> Any:
            pickled = cloudpickle.dumps(batch)
            with self._reporting_loss():
                return self._client.submit(_blocks_runner(), pickled, ENGINE, pure=False)

        tasks = iter(tasks)
        batches = iter(lambda: list(islice(tasks, _BLOCKS_PER_TASK)), [])
        for blocks in in_order(submit, batches, 3 * workers, self._result, lambda f: f.release()):
            if blocks is None:
                raise NyanzaError("a worker has another version of Nyanza; install the same on all")
            yield from blocks

    def _result(self, future: Any) -> Any:
        patience = 1.0
        while True:
            with self._reporting_loss():
                try:
                    result = future.result(timeout=patience)
                except TimeoutError:
                    if future.status == "error":  # the task's own
                        raise
                    patience = min(2 * patience, 8) if future.done() else 1.0
                else:
                    self._worker_heard = time.monotonic()
                    return result
            self._check()

    @contextmanager
    def _reporting_loss(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            self._give_up("the workers keep dying, perhaps for lack of memory")
        except Exception as error:
            if (
                isinstance(error, CancelledError | CommClosedError)
                or self._client.status != "running"
            ):
                self._give_up("the scheduler is gone")
            raise

    def _listen(self) -> None:
        before = None
        while not self._closed.is_set():
            with suppress(Exception):  # silence is judged by the clock
                threads = sum(self._client.nthreads().values())
                self._threads, self._scheduler_heard = threads, time.monotonic()
                beats = [w["last_seen"] for w in self._client.scheduler_info()["workers"].values()]
                if beats and beats != before:
                    self._worker_heard, before = time.monotonic(), beats
            self._closed.wait(1 if self._threads else 0.2)

    def _check(self) -> None:
        now = time.monotonic()
        silent, trouble = now - self._worker_heard, "no worker answers"
        if now - self._scheduler_heard > NOTICE_SECONDS / 2:
            trouble = "the scheduler does not answer"
        if silent > GIVE_UP_SECONDS:
            self._give_up(trouble)
        if silent > NOTICE_SECONDS and not self._noticed:
            logging.getLogger("nyanza").warning(
                "%s. Waiting for up to %.0f s more.", trouble.capitalize(), GIVE_UP_SECONDS - silent
            )
        self._noticed = silent > NOTICE_SECONDS

    def _give_up(self, trouble: str) -> NoReturn:
        raise ClusterLostError(f"the cluster was lost: {trouble}") from None
