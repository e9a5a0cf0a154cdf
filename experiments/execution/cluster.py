"""Run blocks on Dask distributed. It reruns the tasks of a worker that is lost."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from abm.jit import FINGERPRINT
from abm.summary import Summary
from experiments.execution.tasks import Task, in_order
from fishery import NyanzaError

_BLOCKS_PER_TASK = 4
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise NyanzaError(
            'a scheduler needs Dask: install the extra with pip install ".[cluster]" in the '
            "checkout, or pip install distributed"
        ) from None
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NyanzaError(f"no Dask scheduler answers at '{address}': {error}") from None
    with client:
        yield client


def threads(client: Any) -> int:
    """The threads of all the workers, once there is one."""
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise NyanzaError(
            f"the scheduler has had no worker for {_WORKER_SECONDS} s; start one with dask worker"
        ) from None
    return max(1, sum(client.nthreads().values()))


def _run_blocks(tasks: list[Task], fingerprint: str) -> list[Summary]:
    if fingerprint != FINGERPRINT:
        raise NyanzaError("a worker has another version of Nyanza; install the same on all")
    return [job.block(first) for job, first in tasks]


def on_cluster(client: Any, tasks: Iterable[Task], workers: int) -> Generator[Summary]:
    """The blocks, in order. Each task carries its job, so that no worker holds the only copy."""
    from distributed import KilledWorker

    def submit(batch: list[Task]) -> Any:
        return client.submit(_run_blocks, batch, FINGERPRINT, pure=False)

    tasks = iter(tasks)
    batches = iter(lambda: list(islice(tasks, _BLOCKS_PER_TASK)), [])
    try:
        for blocks in in_order(submit, batches, 3 * workers):
            yield from blocks
    except (CancelledError, KilledWorker, OSError) as error:
        raise NyanzaError(f"the cluster was lost: {error}") from None
