"""The Mesa model. `abm.loop` applies the same rules in the same order, without agents."""

from functools import partial
from operator import attrgetter

import mesa
import networkx as nx
from mesa.discrete_space import Network

from abm import setup
from abm.agents import FishCohort, Fleet
from abm.ensemble import MAX_SEED, choose_seed, whole_number
from abm.faults import explain_fault
from abm.manager import HarvestRule, Manager
from abm.rules import ages, calendar, fish, fleets, quotas, records, streams, timing
from abm.state import Lake, Row
from fishery import chance, load
from fishery.files import Source


def _level(name: str, model: "FisheryModel") -> float:
    return model.level(name)


class FisheryModel(mesa.Model):
    """One run of a scenario, agent by agent.

    With the seed and the number of a replicate, it repeats that replicate of an ensemble to the
    last fish. `rng` is Mesa's name for the seed. Without one a seed is drawn, unless `replicate`
    is given: then it is 0, so that a `batch_run` over replicates can be repeated.
    `rule` is a harvest control rule in plain Python: see `abm.Observation`.
    """

    def __init__(
        self,
        fishery: Source = "mayengo-1",
        *,
        seed: int | None = None,
        replicate: int | None = None,
        policy: str = "baseline",
        scale: float | None = None,
        cohort_class: type[FishCohort] = FishCohort,
        fleet_class: type[Fleet] = Fleet,
        rule: HarvestRule | None = None,
        rng: int | None = None,
    ) -> None:
        seed = rng if seed is None else seed
        seed = choose_seed(0 if seed is None and replicate is not None else seed)
        super().__init__(rng=seed)
        self.seed = seed
        self.replicate = whole_number(replicate or 0, "replicate", 0, MAX_SEED)
        self.policy = policy
        self.fishery = load(fishery, None if scale is None else {"scale": scale})
        if values := chance.drawn(self.fishery, seed, self.replicate):
            self.fishery = chance.certain(self.fishery).updated(values)
        self.rule = rule
        self._lake = self._build_lake()
        self._manager = Manager(self._lake, self.fishery)
        streams.seed_streams(self._lake.streams, seed, self.replicate)
        self._zones = list(self.fishery.waters)
        self._positions = {name: i for i, name in enumerate(self.fishery.names)}
        self._last_id = 0

        graph = nx.Graph()
        graph.add_nodes_from(self._zones)
        graph.add_edges_from((self._zones[a], self._zones[b]) for a, b in self.fishery.borders)
        self.space = Network(graph, random=self.random)
        self._cohort_class = cohort_class
        self.cohorts = [self._new_cohort(i) for i in range(len(self._lake.cohorts))]
        self.fleets = self._add_fleets(fleet_class)

        reporters = {name: partial(_level, name) for name in self.fishery.names}
        self.datacollector = mesa.DataCollector({"year": partial(attrgetter("year")), **reporters})
        self.datacollector.collect(self)

    @property
    def year(self) -> float:
        """The years that have passed."""
        clock = self._lake.clock[0]
        return int(clock["step"]) / int(clock["steps_per_year"])

    def level(self, name: str) -> float:
        """A species' biomass or a fleet's effort, in the whole lake."""
        lake, i = self._lake, self._positions[name]
        if i < len(lake.species):
            return records.biomass(lake.species[i], lake.cohorts)
        return records.effort(lake.groups[i - len(lake.species)], lake.fleets)

    def step(self) -> None:
        """Advance by `1 / steps_per_year`. `running` turns false at the scenario's last year."""
        lake, clock = self._lake, self._lake.clock[0]
        steps = int(clock["steps_per_year"])
        for row in lake.cohorts:
            fish.open_ledger(row)
        new_year = clock["step"] % steps == 0
        if clock["restless"] or (new_year and self.fleets):
            calendar.set_the_scene(lake)
            if new_year and self.rule and self.fleets:
                self._manager.apply(self.rule)
            calendar.ready_the_fleets(lake)
        self._pass_time(1 / steps)
        clock["step"] += 1
        if clock["restless"]:
            quotas.pay_holders(lake.species, lake.targets, lake.fleets)
        if clock["step"] % steps == 0 and clock["aged"]:
            self._turn_the_year()
        if clock["fault"]:
            self.running = False
            raise explain_fault(lake, self.fishery, self.replicate)
        for fleet in self.fleets:
            fleet._moor()
        self.datacollector.collect(self)
        if self.year >= self.fishery.years:
            self.running = False
            getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep us for ever

    @property
    def _stream(self) -> Row:
        return self._lake.streams[streams.FISH]

    def _build_lake(self) -> Lake:
        return setup.build(self.fishery, self.policy)

    def _claim_id(self, offered: int) -> int:
        """Mesa 3.3 counts agents outside the model, and starts again after unpickling."""
        self._last_id = max(offered, self._last_id + 1)
        return self._last_id

    def _new_cohort(self, index: int) -> FishCohort:
        row = self._lake.cohorts[index]
        cohort = self._cohort_class(self, index, list(self.fishery.species)[row["species"]])
        cohort.cell = self.space[self._zones[row["zone"]]]
        return cohort

    def _add_fleets(self, fleet_class: type[Fleet]) -> list[Fleet]:
        names, agents = list(self.fishery.fleets), []
        for i, row in enumerate(self._lake.fleets):
            fleets.choose_grounds(row, self._lake.grounds)
            agents.append(fleet_class(self, i, names[row["group"]]))
            agents[-1]._moor()
        return agents

    def _pass_time(self, remaining: float) -> None:
        lake, clock = self._lake, self._lake.clock[0]
        effort = 0
        while remaining > 0 and not clock["fault"]:
            self._assess(late=False)
            time, events = timing.plan(
                clock, lake.cohorts, lake.pools, lake.fleets, lake.species, remaining
            )
            if clock["fault"]:
                break
            if time > 0:
                self._leap(time)
                effort += timing.LEAP_EFFORT
            else:
                time = min(timing.draw_wait(self._stream, events), remaining)
                self._keep_books(time)
                if time < remaining:
                    self._event(events)
                effort += 1
            remaining -= time
            if effort > timing.EFFORT_LIMIT:
                timing.blame_the_fastest(clock, lake.cohorts, lake.pools, lake.fleets)
            timing.check_counts(clock, lake.cohorts, lake.fleets)

    def _assess(self, late: bool) -> None:
        fish.census(self._lake.pools, self._lake.cohorts)
        for cohort in self.cohorts:
            cohort._assess(late)
        self._lake.species["landing_rate"] = 0.0
        for fleet in self.fleets:
            fleet._fish(late)
        fleets.set_prices(self._lake.species, late)
        for fleet in self.fleets:
            fleet._assess(late)

    def _keep_books(self, time: float) -> None:
        if self.fleets:
            fleets.keep_books(self._lake.fleets, self._lake.grounds, self._lake.species, time)

    def _leap(self, time: float) -> None:
        half = time / 2
        self._keep_books(half)
        self._roam(half, late=False)
        for cohort in self.cohorts:
            cohort._suffer(half)
        for cohort in self.cohorts:
            cohort._breed(half, late=False)
        for fleet in self.fleets:
            fleet._invest(half, late=False)
        self._assess(late=True)
        self._keep_books(half)
        for fleet in self.fleets:
            fleet._invest(half, late=True)
        for cohort in self.cohorts:
            cohort._breed(half, late=True)
        for cohort in self.cohorts:
            cohort._suffer(half)
        self._roam(half, late=True)

    def _roam(self, time: float, late: bool) -> None:
        for route in self._lake.routes[::-1] if late else self._lake.routes:
            here, there = self.cohorts[route["here"]], self.cohorts[route["there"]]
            out, back = fish.draw_moves(route, self._lake.cohorts, time, self._stream)
            if out:
                here.emigrate(there, out)
            if back:
                there.emigrate(here, back)

    def _event(self, events: float) -> None:
        lake, cohorts = self._lake, self.cohorts
        tables = (lake.cohorts, lake.routes, lake.fleets, lake.nets, lake.hazards)
        kind, i = timing.draw_event(self._stream, events, *tables)
        match kind:
            case timing.BIRTH:
                cohorts[i].spawn(1)
            case timing.DEATH:
                cohorts[i].die(1)
            case timing.STOCKING:
                cohorts[i].arrive(1)
            case timing.CATCH:
                self.fleets[lake.nets[i]["fleet"]].land(cohorts[lake.nets[i]["cohort"]], 1)
            case timing.MOVE_OUT:
                cohorts[lake.routes[i]["here"]].emigrate(cohorts[lake.routes[i]["there"]], 1)
            case timing.MOVE_BACK:
                cohorts[lake.routes[i]["there"]].emigrate(cohorts[lake.routes[i]["here"]], 1)
            case timing.ENTRY:
                self.fleets[i].invest(1, 0)
            case timing.EXIT:
                self.fleets[i].invest(0, 1)

    def _turn_the_year(self) -> None:
        for kind in (row for row in self._lake.species if row["ages"] > 1):
            first, last, span = (int(kind[key]) for key in ("first_cohort", "last_cohort", "ages"))
            ages.grow_older(kind, self._lake.cohorts)
            for youngest in range(first, last, span):
                *growing, joined = self.cohorts[youngest : youngest + span - 1]
                joined.remove()
                for cohort in growing:
                    cohort._index += 1
                self.cohorts[youngest : youngest + span - 1] = [
                    self._new_cohort(youngest),
                    *growing,
                ]
            spawners = 0.0
            for cohort in self.cohorts[first:last]:
                spawners += cohort._rate("spawning_biomass")
            expected = ages.expected_recruits(kind, spawners)
            for cohort in self.cohorts[first:last:span]:
                cohort.spawn(ages.draw_recruits(cohort._row, expected, self._stream))
