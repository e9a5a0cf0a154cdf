"""The agents: cohorts of fish and fleets of boats.

Each has methods that give its rates and methods that act. Override either kind in a subclass,
and the run changes, whether time passes in leaps or event by event.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mesa.discrete_space import CellAgent

from abm.faults import SimulationError
from abm.rules import ages, fish, fleets, investment
from abm.state import Row, Table
from fishery.life import year_classes

if TYPE_CHECKING:
    from abm.model import FisheryModel


class _LakeAgent(CellAgent):
    """An agent whose state is one row of the lake's tables."""

    model: FisheryModel

    def __init__(self, model: FisheryModel, index: int, name: str) -> None:
        super().__init__(model)
        self.unique_id = model._claim_id(self.unique_id)  # type: ignore[has-type]
        self.name = name
        self._index = index

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} in {self.zone}>"

    @property
    def zone(self) -> str:
        """The name of the zone that the agent is in. For a fleet: where it fishes most."""
        return str(self.cell.coordinate)

    def _rate(self, method: str) -> float:
        value = getattr(self, method)()
        try:
            if 0 <= value < float("inf"):
                return float(value)
        except (TypeError, ValueError):
            pass
        raise SimulationError(
            f"{type(self).__name__}.{method} returned {value!r} for {self.name}; "
            "it must return one finite number, 0 or more"
        )

    def _heads(self, number: int, most: float = float("inf")) -> int:
        if not 0 <= number <= most or number % 1:
            raise SimulationError(
                f"{self.name} was handed {number!r}; it needs a whole number from 0 to {most}"
            )
        return int(number)


class FishCohort(_LakeAgent):
    """The fish of one species in one zone and, with ages, of one year. `name` is the species."""

    @property
    def _row(self) -> Row:
        return self.model._lake.cohorts[self._index]

    @property
    def age(self) -> int | None:
        """Whole years lived; at least this many in the plus group. None without ages."""
        return int(self._row["age"]) if self.model.fishery.species[self.name].ages else None

    @property
    def birth_year(self) -> int | None:
        """The year of birth, counted from the start; the latest one in the plus group."""
        return None if self.age is None else int(self.model.year) - self.age

    @property
    def length(self) -> float | None:
        """The length of a fish. None without ages."""
        species = self.model.fishery.species[self.name]
        return None if self.age is None else float(year_classes(species).length[self.age])

    @property
    def count(self) -> int:
        """The number of fish."""
        return int(self._row["count"])

    @property
    def biomass(self) -> float:
        """Their biomass, in the scenario's units."""
        return self.count * float(self._row["mass"])

    @property
    def ledger(self) -> dict[str, int]:
        """The fish that were born, arrived, died, were caught and departed in the last step."""
        row = self._row
        return {key: int(row[key]) for key in ("born", "arrived", "died", "caught", "departed")}

    def birth_rate(self) -> float:
        """Births per fish and year."""
        return fish.birth_rate(self._row, self.model._lake.pools, self.model._lake.links)

    def death_rate(self) -> float:
        """Deaths per fish and year, from everything but fishing."""
        return fish.death_rate(self._row, self.model._lake.pools, self.model._lake.links)

    def spawning_biomass(self) -> float:
        """With ages: what the cohort adds to its species' spawning stock as the year turns."""
        return ages.spawning_biomass(self._row)

    def spawn(self, number: int) -> None:
        """Add newborn fish."""
        fish.spawn(self._row, self._heads(number))

    def die(self, number: int) -> None:
        """Lose fish to natural causes, pollution, crowding or predators."""
        fish.die(self._row, self._heads(number, self.count))

    def arrive(self, number: int) -> None:
        """Take in fish from a hatchery."""
        fish.arrive(self._row, self._heads(number))

    def emigrate(self, destination: FishCohort, number: int) -> None:
        """Send fish to a cohort in another zone."""
        fish.move(self._row, destination._row, self._heads(number, self.count))

    def _assess(self, late: bool) -> None:
        fish.set_vital_rates(self._row, self._rate("birth_rate"), self._rate("death_rate"), late)

    def _suffer(self, time: float) -> None:
        lake, row = self.model._lake, self._row
        self.die(fish.draw_deaths(row, time, lake.nets, lake.hazards, self.model._stream))
        if row["fishing"] > 0:
            mine = lake.hazards[row["first_hazard"] : row["last_hazard"]]
            for net in map(lake.nets.__getitem__, mine[lake.nets["haul"][mine] > 0]):
                self.model.fleets[net["fleet"]].land(self, min(int(net["haul"]), self.count))
                net["haul"] = 0

    def _breed(self, time: float, late: bool) -> None:
        row, stream = self._row, self.model._stream
        if not (row["birth"] or row["stocking"]):
            return
        if late and row["stocking"] > 0:
            self.arrive(fish.draw_stocking(row, time, late, stream))
        self.spawn(fish.draw_births(row, time, stream))
        if not late and row["stocking"] > 0:
            self.arrive(fish.draw_stocking(row, time, late, stream))


class Fleet(_LakeAgent):
    """Like boats, which enter while fishing pays and leave while it does not."""

    @property
    def _row(self) -> Row:
        return self.model._lake.fleets[self._index]

    @property
    def _grounds(self) -> Table:
        row = self._row
        return self.model._lake.grounds[row["first_ground"] : row["last_ground"]]

    @property
    def boats(self) -> float:
        """The number of boats. It is whole unless the fleet's effort is constant."""
        row = self._row
        return int(row["boats"]) if row["stiffness"] else self.effort / row["effort_per_boat"]

    @property
    def effort(self) -> float:
        """Their effort, in the scenario's units."""
        return float(self._row["effort"])

    @property
    def cost(self) -> float:
        """This fleet's own yearly cost of a unit of effort, before travel and fees."""
        return float(self._row["cost"])

    @property
    def cheating(self) -> bool:
        """Whether it breaks the rules in this step."""
        return bool(self._row["cheating"])

    @property
    def grounds(self) -> dict[str, float]:
        """The share of the effort in each zone that the fleet may use."""
        return {self.model._zones[g["zone"]]: float(g["share"]) for g in self._grounds}

    @property
    def accounts(self) -> dict[str, float]:
        """Catch, revenue after tax, cost and profit, since the start."""
        catch, revenue, cost = (float(self._row[key]) for key in ("catch", "revenue", "spent"))
        return {"catch": catch, "revenue": revenue, "cost": cost, "profit": revenue - cost}

    def choose_grounds(self) -> Sequence[float] | Table:
        """The share of the effort for each zone, in the order of `grounds`."""
        fleets.choose_grounds(self._row, self.model._lake.grounds)
        return self._grounds["share"]

    def share_at_sea(self) -> float:
        """The share of the effort that fishes now. The rest earns nothing, and still costs."""
        return 1.0

    def entry_rate(self) -> float:
        """New boats per boat and year."""
        return fleets.entry_rate(self._row, self.model._lake.targets, self.model._lake.species)

    def exit_rate(self) -> float:
        """Boats that leave, per boat and year."""
        return fleets.exit_rate(self._row, self.model._lake.targets, self.model._lake.species)

    def land(self, cohort: FishCohort, number: int) -> None:
        """Land fish from the nets. Those not landed stay in the water."""
        lake, row, caught = self.model._lake, self._row, cohort._row
        targets = lake.targets[row["first_target"] : row["last_target"]]
        if caught["species"] not in (kinds := targets["species"].tolist()):
            raise SimulationError(f"{self.name} has no catchability for {cohort.name}")
        target, species = targets[kinds.index(caught["species"])], lake.species[caught["species"]]
        fleets.land(row, target, species, caught, self._heads(number, cohort.count))

    def invest(self, entering: int, leaving: int) -> None:
        """Let boats enter and leave."""
        row = self._row
        if not row["stiffness"] and entering != leaving:
            raise SimulationError(f"{self.name} has constant effort; give it a stiffness above 0")
        entering = self._heads(entering)
        leaving = self._heads(leaving, row["boats"] + entering)
        investment.invest(row, self.model._lake.groups[row["group"]], entering, leaving)

    def _fish(self, late: bool) -> None:
        lake, grounds = self.model._lake, self._grounds
        tables = (lake.grounds, lake.nets, lake.targets, lake.species, lake.cohorts)
        fleets.prospect(self._row, *tables, lake.pools, lake.permits)
        shares = list(self.choose_grounds())
        if len(shares) != len(grounds) or not (
            min(shares, default=0) >= 0 and sum(shares) < 1 + 1e-9
        ):
            raise SimulationError(
                f"{type(self).__name__}.choose_grounds returned {shares!r} for {self.name}; it "
                f"must return {len(grounds)} shares, each 0 or more, that add up to 1 at most"
            )
        grounds["share"] = shares
        fleets.set_nets(self._row, self._rate("share_at_sea"), late, *tables)

    def _assess(self, late: bool) -> None:
        fleets.set_boat_rates(self._row, self._rate("entry_rate"), self._rate("exit_rate"), late)

    def _moor(self) -> None:
        grounds = self._grounds
        if not len(grounds):
            self.cell = self.model.space[self.model.fishery.fleets[self.name].port]
            return
        self.cell = self.model.space[self.model._zones[grounds["zone"][grounds["share"].argmax()]]]
