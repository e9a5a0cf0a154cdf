"""A user's own classes of agent, in an ensemble. Each replicate is a Mesa model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from abm import overrides
from abm.agents import FishCohort, Fleet, LakeAgent
from abm.model import FisheryModel
from abm.overrides import Classes
from abm.state import Lake, Log
from fishery import Scenario
from fishery.errors import nearest

if TYPE_CHECKING:
    from abm.ensemble import Job


class _Replicate(FisheryModel):
    """Starts from a job's lake, and writes in its log."""

    def __init__(
        self, job: Job, agents: OwnAgents, number: int, place: tuple[Lake, Log, int]
    ) -> None:
        self._place = place
        super().__init__(
            job.scenario,
            seed=job.seed,
            replicate=number,
            policy=job.policy,
            cohort_class=agents.cohorts,
            fleet_class=agents.fleets,
            rule=job.rule,
        )

    def _build_lake(self) -> Lake:
        return self._place[0]

    def _build_log(self) -> tuple[Log, int]:
        return self._place[1:]


@dataclass(frozen=True)
class OwnAgents:
    """The class for each species and for each fleet."""

    cohorts: dict[str, type[FishCohort]]
    fleets: dict[str, type[Fleet]]
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, scenario: Scenario, cohorts: Classes[FishCohort], fleets: Classes[Fleet]) -> Self:
        """Checked against the scenario's names."""
        unused = (fleets.__name__,) if isinstance(fleets, type) and not scenario.fleets else ()
        return cls(
            overrides.by_name(cohorts, FishCohort, scenario.species),
            overrides.by_name(fleets, Fleet, scenario.fleets),
            unused,
        )

    @property
    def names(self) -> dict[str, str]:
        """The name of the class of each species and fleet that has its own."""
        return {name: kind.__name__ for name, kind in self._own()}

    def run(self, job: Job, lake: Lake, replicate: int, log: Log, row: int) -> None:
        """Run one replicate into a row of the log."""
        model = _Replicate(job, self, replicate, (lake, log, row))
        while model.year < job.scenario.years:
            model.step()

    def warnings(self, scenario: Scenario) -> list[str]:
        """A sentence for each method or class that can have no effect."""
        said = [f"{name} had no effect: the scenario has no fleet." for name in self.unused]
        for name, kind in self._own():
            base = Fleet if issubclass(kind, Fleet) else FishCohort
            changed, added = overrides.overridden(kind), set(dir(kind)) - set(dir(base))
            for method in sorted(added):
                meant = nearest(method, base._hooks.keys() - set(changed), 0.85)
                if meant and callable(getattr(kind, method)):
                    said.append(
                        f"Nyanza never calls {kind.__name__}.{method}; did you mean {meant}?"
                    )
            if not (changed or kind.step is not base.step or kind.__init__ is not base.__init__):
                said.append(f"{kind.__name__} had no effect: it overrides no method.")
            if base is Fleet and not scenario.fleets[name].stiffness:
                idle, why = {"entry_rate", "exit_rate"}, "its stiffness is 0"
            elif base is FishCohort and not scenario.species[name].ages:
                idle, why = {"spawning_biomass"}, "it has no ages"
            else:
                continue
            said += [
                f"{kind.__name__}.{method} had no effect on {name}: {why}."
                for method in changed
                if method in idle
            ]
        return list(dict.fromkeys(said))

    def _own(self) -> Iterator[tuple[str, type[LakeAgent]]]:
        for name, kind in (self.cohorts | self.fleets).items():
            if kind not in (FishCohort, Fleet):
                yield name, kind
