"""Multilevel splitting: the chance of an extinction too rare to see in plain runs.

Runs that sink to one level are copied, and the copies go on with fresh random numbers to the
next. The product of the shares that get through is an unbiased estimate, provided that the levels
were fixed beforehand, so a pilot chooses them and independent repeats use them.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from abm import loop, memory
from abm.ensemble import Job
from abm.faults import explain_fault
from abm.state import Table
from abm.summary import Summary
from fishery import NyanzaError

SMALLEST = 1e-13
"""The pilot gives up below this probability."""

_PASSING = 0.25  # the share of runs that a level is set to let through
_PILOT_RUNS = 400
_FIRST_NUMBER = 2**62  # beyond any plain replicate's
_MOST_LEVELS = 200


@dataclass(frozen=True)
class Splitting:
    """Repeats of the splitting of one species, as a job for the runner.

    Levels are shares of `yardstick`, which has a value for each step. `job` must watch the
    species, and its `replicates` is the number of runs at each level.
    """

    job: Job
    species: int
    yardstick: Table
    replicates: int
    levels: tuple[float, ...] = ()
    pilot_estimate: float = 1.0
    block_size: int = 1

    @property
    def log_bytes(self) -> int:
        """The memory for one repeat."""
        return 3 * self.job.replicates * memory.pack(self.job.lake())[1].nbytes

    @property
    def work(self) -> int:
        """The least work in one repeat."""
        return self.job.work * self.job.replicates * len(self.levels) // 4

    @property
    def reaches_zero(self) -> bool:
        """Whether the pilot found a way to extinction."""
        return self.levels[-1:] == (0.0,)

    def prepare(self) -> None:
        """Compile the rules."""
        self.job.prepare()

    def piloted(self) -> Self:
        """The same, with levels that each let about a quarter of the runs through."""
        self.prepare()
        levels: list[float] = []
        states, estimate = self._starts(0, _PILOT_RUNS), 1.0
        while levels[-1:] != [0] and estimate > SMALLEST and len(levels) < _MOST_LEVELS:
            number = _number(0, len(levels))
            scores = np.sort(self._scores(self._advance(states, 0.0, number)))
            lower = scores[scores < min(levels, default=np.inf)]
            if not len(lower):
                estimate *= 3 / _PILOT_RUNS
                break
            levels.append(float(lower[min(len(lower) - 1, int(_PASSING * _PILOT_RUNS))]))
            share, states = self._pass(states, levels[-1], number)  # the same runs, stopped there
            estimate *= share
        return replace(self, levels=tuple(levels), pilot_estimate=estimate)

    def block(self, first: int, stop: Table | None = None) -> Summary:
        """One repeat's estimate."""
        states, estimate = self._starts(first + 1, self.job.replicates), 1.0
        for i, level in enumerate(self.levels):
            share, states = self._pass(states, level, _number(first + 1, i), stop)
            estimate *= share
            if not share:
                break
        return Summary.of({"estimate": np.array([estimate])}, (), 0)

    def _starts(self, repeat: int, runs: int) -> Table:
        if not self.job.is_uncertain:
            return np.tile(memory.pack(self.job.lake())[1], (runs, 1))
        states = [memory.pack(self.job.lake(_number(repeat, 0) + i))[1] for i in range(runs)]
        if {len(state) for state in states} != {len(memory.pack(self.job.lake())[1])}:
            raise NyanzaError(
                "rare needs every replicate to have the same parts, but an uncertain key "
                "switches one on or off; give that key a value above 0 in the scenario"
            )
        return np.array(states)

    def _pass(
        self, states: Table, level: float, number: int, stop: Table | None = None
    ) -> tuple[float, Table]:
        """The share of runs that sink to a level, and as many copies of them as there were runs."""
        ends = self._advance(states, level, number, stop)
        passed = np.flatnonzero(self._scores(ends) <= level)
        order = np.random.default_rng([self.job.seed, number]).permutation(passed)
        return len(passed) / len(ends), ends[np.resize(order, len(ends))] if len(passed) else ends

    def _advance(
        self, states: Table, level: float, number: int, stop: Table | None = None
    ) -> Table:
        lake, block = memory.pack(self.job.lake())
        clocks = memory.table_in(states, lake, "clock")
        clocks["halt_on"], clocks["halt_at"] = self.species, level
        ends, log = np.empty_like(states), memory.blank_log(lake, len(states), ())
        stop = np.zeros(1, bool) if stop is None else stop
        done = loop.run_replicates(
            lake, block, states, ends, self.job.seed, number, log, self.yardstick, stop
        )
        if done < len(states):
            raise explain_fault(lake, self.job.scenario, number + done)
        return ends

    def _scores(self, states: Table) -> Table:
        return memory.table_in(states, self.job.lake(), "clock")["score"][:, 0]


def _number(repeat: int, level: int) -> int:
    return _FIRST_NUMBER + (repeat << 40) + (level << 30)
