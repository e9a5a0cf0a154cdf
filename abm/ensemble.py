"""Run many replicates on all cores.

Replicates run in blocks whose size depends on the scenario alone, and blocks are added up in
order, so that no number depends on the workers.
"""

import logging
import operator
import os
import secrets
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from abm import jit, loop, setup
from abm.faults import explain_fault
from abm.state import Lake, Log, Table
from abm.summary import Summary
from fishery import NyanzaError, Scenario

MAX_SEED = 2**63 - 1
MAX_WORKERS = 1024
_BLOCK_WORK = 500_000  # rows of the tables, times steps: some tens of milliseconds
_BLOCK_BYTES = 8_000_000


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    """`value` as an int, or an error that says what it must be."""
    try:
        number = (
            int(value) if isinstance(value, float) and value % 1 == 0 else operator.index(value)
        )
        if least <= number <= most:
            return number
    except TypeError:
        pass
    raise NyanzaError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")


def choose_seed(seed: int | None) -> int:
    """The given seed, checked, or a fresh one that is short enough to type."""
    return secrets.randbelow(10**9) if seed is None else whole_number(seed, "seed", 0, MAX_SEED)


def choose_workers(workers: int | None) -> int:
    """The given number of threads, checked, or one for each core that may be used."""
    if workers is not None:
        return whole_number(workers, "workers", 1, MAX_WORKERS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _announce_compiling() -> None:
    logging.getLogger("nyanza").warning(
        "Compiling the rules for this machine. This takes up to half a minute, and happens once."
    )


@dataclass(frozen=True)
class Job:
    """An ensemble to run, and what to measure in it.

    `measure` turns a block's log into named arrays with a row per replicate. Those named in
    `kept` are also kept row by row, for the first `keep` replicates. `start` replaces the
    scenario's own: it holds each cohort's biomass, then each fleet's effort.
    """

    scenario: Scenario
    replicates: int
    seed: int
    measure: Callable[[Log], Mapping[str, Table]] = Log._asdict
    policy: str = "baseline"
    kept: tuple[str, ...] = ()
    keep: int = 0
    start: Table | None = None

    @cached_property
    def lake(self) -> Lake:
        """The lake that every replicate starts from."""
        return setup.build(self.scenario, self.policy, self.start)

    @cached_property
    def block_size(self) -> int:
        """The number of replicates that are run and summarised together."""
        lake, scenario = self.lake, self.scenario
        rows = len(lake.cohorts) + len(lake.nets) + len(lake.routes)
        work = rows * scenario.years * scenario.steps_per_year
        work *= 16 if scenario.method == "exact" else 1
        log_bytes = sum(table.nbytes for table in setup.blank_log(lake, 1))
        return max(1, min(_BLOCK_WORK // work, _BLOCK_BYTES // log_bytes, 4096))

    def prepare(self) -> None:
        """Compile the rules, or load them, and say so if it is the former."""
        lake, memory = setup.pack(self.lake)
        arguments = (lake, memory, memory, 0, 0, setup.blank_log(lake, 1), np.zeros(1, bool))
        jit.compile_for(loop.run_replicates, arguments, _announce_compiling)

    def log(self, first: int, count: int, stop: Table | None = None) -> Log:
        """Run `count` replicates from `first` on. Setting `stop[0]` abandons them."""
        lake, memory = setup.pack(self.lake)
        log = setup.blank_log(lake, count)
        stop = np.zeros(1, bool) if stop is None else stop
        done = loop.run_replicates(lake, memory, memory.copy(), self.seed, first, log, stop)
        if done < count:
            raise explain_fault(lake, self.scenario, first + done)
        return log

    def block(self, first: int, stop: Table | None = None) -> Summary:
        """Run and summarise the block that starts at replicate `first`."""
        log = self.log(first, min(self.block_size, self.replicates - first), stop)
        return Summary.of(self.measure(log), self.kept, self.keep - first)


def blocks_on_threads(job: Job, first: int, workers: int) -> Generator[Summary]:
    """The job's blocks from replicate `first` on, in order, with only a few held at a time."""
    job.prepare()
    starts = iter(range(first, job.replicates, job.block_size))
    stop = np.zeros(1, bool)
    pool = ThreadPoolExecutor(workers)
    running: deque[Future[Summary]] = deque()
    try:
        while True:
            for start in islice(starts, 4 * workers - len(running)):
                running.append(pool.submit(job.block, start, stop))
            if not running:
                return
            yield running.popleft().result()
    finally:
        stop[0] = True
        pool.shutdown(cancel_futures=True)
