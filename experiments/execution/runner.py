"""Run the blocks of jobs on threads, processes or a cluster, and add them up in order."""

import logging
import os
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from abm.ensemble import Job
from abm.seeds import whole_number
from abm.summary import Summary
from experiments.execution.checkpoints import Checkpoints
from experiments.execution.cluster import Cluster
from experiments.execution.processes import Processes, run_block
from experiments.execution.progress import progress_bar
from experiments.execution.shortfalls import Shortfalls
from experiments.execution.tasks import Task, Work, in_order
from fishery import NyanzaError

if TYPE_CHECKING:
    from abm.own_agents import OwnAgents

MAX_WORKERS = 1024
MAX_LOG_BYTES = 400_000_000
MAX_SECONDS = 7 * 86_400

_WORTH_A_WORD = 600  # seconds
_SECONDS_PER_WORK = 1e-8  # a floor: some five times faster than has been measured


def checked_workers(workers: int | None) -> int:
    """By default, one for each core."""
    if workers is not None:
        return whole_number(workers, "workers", 1, MAX_WORKERS)
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _on_threads(tasks: Iterable[Task], workers: int) -> Generator[Summary]:
    stop = np.zeros(1, bool)
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield from in_order(lambda t: pool.submit(t[0].block, t[1], stop), tasks, 4 * workers)
        finally:
            stop[0] = True


def duration(seconds: float) -> str:
    """`3 hours`."""
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds / 60:.0f} minutes"


@dataclass(frozen=True)
class Runner:
    """Runs jobs: on a cluster if it has one, or else on threads, or with `agents` processes."""

    workers: int | None = None
    progress: bool | None = None
    cluster: Cluster | None = None
    checkpoints: Checkpoints | None = None
    agents: "OwnAgents | None" = None
    processes: Processes | None = None
    shortfalls: Shortfalls = field(default_factory=Shortfalls)

    def run(
        self, job: Work, label: str = "Replicates", until: Callable[[Summary], bool] | None = None
    ) -> Summary:
        """Run every replicate of a job, or its blocks up to the first after which `until` holds."""
        return self.run_all([job], label, until)[0]

    def run_all(
        self, jobs: Sequence[Work], label: str, until: Callable[[Summary], bool] | None = None
    ) -> list[Summary]:
        """Run several jobs, keeping every worker busy from one to the next."""
        if self.agents:
            jobs = [replace(job, agents=self.agents) for job in jobs]  # type: ignore[type-var]
        summaries = self._summaries(jobs, label, until)
        for job, summary in zip(jobs, summaries, strict=True):
            if isinstance(job, Job) and job.has_landings:
                self.shortfalls.note(job.scenario, summary)
        return summaries

    def _summaries(
        self, jobs: Sequence[Work], label: str, until: Callable[[Summary], bool] | None
    ) -> list[Summary]:
        threads, store = self._threads(), self.checkpoints
        self._check_size(jobs, threads, open_ended=until is not None)
        slots = [store.next_slot() if store else 0 for _ in jobs]
        summaries = [store.read(slot) if store else Summary() for slot in slots]
        if until and summaries[0].count and until(summaries[0]):
            return summaries
        starts = [
            range(s.count, j.replicates, j.block_size) for j, s in zip(jobs, summaries, strict=True)
        ]
        tasks = ((job, first) for job, firsts in zip(jobs, starts, strict=True) for first in firsts)
        owners = (i for i, firsts in enumerate(starts) for _ in firsts)
        total = sum(job.replicates - s.count for job, s in zip(jobs, summaries, strict=True))
        blocks = self._blocks(jobs, tasks, threads)
        began, done, judged = time.monotonic(), 0, until is not None
        with (
            progress_bar(self.progress, label, None if until else total) as advance,
            closing(blocks),
        ):
            for i, block in zip(owners, blocks, strict=True):
                summaries[i], done = summaries[i].plus(block), done + block.count
                advance(block.count)
                enough = bool(until and until(summaries[i]))
                if store:
                    store.note(slots[i], summaries[i])
                if enough:
                    break
                if not judged and time.monotonic() > began + 3 and done >= threads * block.count:
                    judged = True
                    self._judge_time((time.monotonic() - began) * total / done, "about")
        return summaries

    def _threads(self) -> int:
        return self.cluster.threads() if self.cluster else checked_workers(self.workers)

    def _blocks(
        self, jobs: Sequence[Work], tasks: Iterable[Task], threads: int
    ) -> Generator[Summary]:
        if self.cluster:
            return self.cluster.blocks(tasks, threads)
        for job in jobs[:1]:
            job.prepare()
        if not self.agents:
            return _on_threads(tasks, threads)
        if self.processes and threads > 1 and sum(j.replicates / j.block_size for j in jobs) > 1:
            return self.processes.blocks(tasks, threads)
        return (run_block(task) for task in tasks)

    def _check_size(self, jobs: Sequence[Work], threads: int, open_ended: bool) -> None:
        if (size := max((job.log_bytes for job in jobs), default=0)) > MAX_LOG_BYTES:
            raise NyanzaError(
                f"one replicate's record would take {size / 1e6:,.0f} MB, past the limit of "
                f"{MAX_LOG_BYTES / 1e6:.0f} MB; lower years, or merge zones, ages or fleets"
            )
        runs = [1 if open_ended else max(1, job.replicates / threads) for job in jobs]
        least = _SECONDS_PER_WORK * sum(job.work * n for job, n in zip(jobs, runs, strict=True))
        if least > _WORTH_A_WORD:
            self._judge_time(least, "at least")

    def _judge_time(self, seconds: float, roughly: str) -> None:
        said = f"this would take {roughly} {duration(seconds)}"
        if seconds > MAX_SECONDS:
            raise NyanzaError(
                f"{said}, past the limit of {duration(MAX_SECONDS)}; lower replicates, years or "
                "steps_per_year, use --rare for small risks, or add workers with --scheduler"
            )
        if seconds > _WORTH_A_WORD:
            mend = "" if self.checkpoints else " With --out, it could be stopped and resumed."
            logging.getLogger("nyanza").warning(
                "%s.%s", said.capitalize().replace("would", "will"), mend
            )
