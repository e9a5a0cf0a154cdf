"""An ensemble, as blocks of replicates that any worker can run.

Replicates run in blocks whose size depends on the scenario alone, and blocks are added up in
order, so that no number depends on the workers.
"""

import logging
import operator
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from abm import jit, loop, memory, setup
from abm.faults import explain_fault
from abm.state import Lake, Log, Table
from abm.summary import Summary
from fishery import NyanzaError, Scenario, ScenarioError, chance

MAX_SEED = 2**63 - 1
_BLOCK_WORK = 500_000  # rows of the tables, times steps: some tens of milliseconds
_BLOCK_BYTES = 8_000_000
_NO_YARDSTICK = np.zeros(0)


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


def _announce_compiling() -> None:
    logging.getLogger("nyanza").warning(
        "Compiling the rules for this machine. This takes up to half a minute, and happens once."
    )


@dataclass(frozen=True)
class Job:
    """An ensemble to run, and what to measure in it.

    `measure` turns a block's log, which holds the `logged` tables, into named arrays with a row
    per replicate. Those named in `kept` are also kept row by row, for the first `keep` replicates.
    `start` replaces the scenario's own: each cohort's biomass, then each fleet's effort. With
    `thresholds`, which gives one for each species and fleet of a replicate's scenario, levels
    are watched at every step.
    """

    scenario: Scenario
    replicates: int
    seed: int
    measure: Callable[[Log], Mapping[str, Table]] = Log._asdict
    policy: str = "baseline"
    kept: tuple[str, ...] = ()
    keep: int = 0
    logged: tuple[str, ...] = ("level", "catch")
    start: Table | None = None
    thresholds: Callable[[Scenario], Sequence[float]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def _certain(self) -> Scenario:
        return chance.certain(self.scenario)

    @cached_property
    def _lakes(self) -> dict[tuple[float, ...], Lake]:
        return {}

    @property
    def is_uncertain(self) -> bool:
        """Whether replicates differ in their parameters."""
        return self._certain is not self.scenario

    def lake(self, replicate: int | None = None) -> Lake:
        """The lake that a replicate starts from; by default, with no parameter drawn."""
        return self.lake_with(
            {} if replicate is None else chance.drawn(self.scenario, self.seed, replicate)
        )

    def lake_with(self, values: dict[str, float]) -> Lake:
        """The lake that a run starts from, with these values of the uncertain keys."""
        if (key := tuple(values.values())) in self._lakes:
            return self._lakes[key]
        try:
            scenario = self._certain.updated(values) if values else self._certain
            thresholds = self.thresholds(scenario) if self.thresholds else ()
            lake = setup.build(scenario, self.policy, self.start, thresholds)
        except ScenarioError as error:
            drawn = ", ".join(f"{key} = {value:.6g}" for key, value in values.items())
            raise ScenarioError(f"{error} (drawn: {drawn})" if values else str(error)) from None
        if not values or (
            not self.scenario.uncertain and len(self._lakes) * lake.nets.size < 10**6
        ):
            self._lakes[key] = lake  # a table of draws repeats its rows
        return lake

    @cached_property
    def log_bytes(self) -> int:
        """The size of one replicate's log."""
        empty = memory.blank_log(self.lake(), 0, self.logged)
        return sum(8 * table.shape[1] * table.shape[2] for table in empty)

    @cached_property
    def work(self) -> int:
        """The least work in one replicate: rows of the tables, times steps."""
        lake = self.lake()
        rows = len(lake.cohorts) + len(lake.nets) + len(lake.routes)
        return rows * self.scenario.years * self.scenario.steps_per_year

    @cached_property
    def block_size(self) -> int:
        """The number of replicates that are run and summarised together."""
        work = (
            self.work * (16 if self.scenario.method == "exact" else 1) + 20_000 * self.is_uncertain
        )
        return max(1, min(_BLOCK_WORK // work, _BLOCK_BYTES // (self.log_bytes + 1), 4096))

    def prepare(self) -> None:
        """Compile the rules, or load them, and say so if it is the former."""
        lake, block = memory.pack(self.lake())
        log, stop = memory.blank_log(lake, 1, ()), np.zeros(1, bool)
        arguments = (lake, block, block[None], block[None], 0, 0, log, _NO_YARDSTICK, stop)
        jit.compile_for(loop.run_replicates, arguments, _announce_compiling)

    def log(self, first: int, count: int, stop: Table | None = None) -> Log:
        """Run `count` replicates from `first` on. Setting `stop[0]` abandons them."""
        log = memory.blank_log(self.lake(), count, self.logged)
        stop = np.zeros(1, bool) if stop is None else stop
        size = 1 if self.is_uncertain else count
        for row in range(0, count, size):
            lake, block = memory.pack(self.lake(first + row if self.is_uncertain else None))
            rows, starts = Log(*(table[row : row + size] for table in log)), block[None].copy()
            done = loop.run_replicates(
                lake, block, starts, starts[:0], self.seed, first + row, rows, _NO_YARDSTICK, stop
            )
            if done < size:
                raise explain_fault(lake, self.scenario, first + row + done)
        return log

    def block(self, first: int, stop: Table | None = None) -> Summary:
        """Run and summarise the block that starts at replicate `first`."""
        log = self.log(first, min(self.block_size, self.replicates - first), stop)
        return Summary.of(self.measure(log), self.kept, self.keep - first)
