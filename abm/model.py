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
from abm.rules import (
    ages,
    calendar,
    environment,
    fish,
    fleets,
    investment,
    quotas,
    records,
    streams,
    timing,
    watch,
)
from abm.state import Lake, Row
from fishery import chance, load
from fishery.files import Source


def _level(name: str, model: "FisheryModel") -> float:
    return model.level(name)


def _is_growing(change: tuple[Fleet, tuple[int, int]]) -> bool:
    return change[1][0] > change[1][1]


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
        environment.draw_first(self._lake.catastrophes, self._lake.streams[streams.CATASTROPHES])
        environment.draw_first(self._lake.spills, self._lake.streams[streams.SPILLS])
        self._look(watch.START)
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
        for row in lake.cohorts:
            fish.open_ledger(row)
        watch.open_step(lake.watch)
        self._span()
        while not (clock["new_step"] or clock["fault"]):
            self._span()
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

    def _look(self, cause: int, time: float = 0.0) -> None:
        if len(self._lake.watch):
            watch.look(self._lake, cause, time)

    def _span(self) -> None:
        lake, clock = self._lake, self._lake.clock[0]
        calendar.open_span(clock)
        if clock["monthly"] or (clock["new_year"] and self.fleets):
            calendar.set_the_scene(lake)
            if clock["new_year"] and self.rule and self.fleets:
                self._manager.apply(self.rule)
            calendar.ready_the_fleets(lake)
            if clock["new_year"]:
                self._look(watch.EVENT)
        self._pass_time()
        calendar.close_span(clock)
        if clock["monthly"]:
            quotas.pay_holders(lake.species, lake.targets, lake.fleets)
        if clock["new_year"] and clock["aged"]:
            self._turn_the_year()
        if clock["new_year"]:
            self._look(watch.NEW_YEAR)

    def _pass_time(self) -> None:
        lake, clock = self._lake, self._lake.clock[0]
        effort = 0
        while clock["left"] > 0 and not clock["fault"]:
            which, after = environment.next_strike(clock, lake.catastrophes)
            calm = clock["left"] - after
            if calm <= 0:
                self._strike(which)
                self._look(watch.STRIKE)
                continue
            self._assess(late=False)
            time, events = timing.plan(
                clock, lake.cohorts, lake.pools, lake.fleets, lake.targets, lake.species, calm
            )
            if clock["fault"]:
                break
            if time > 0:
                self._leap(time)
                cause, effort = watch.LEAP, effort + timing.LEAP_EFFORT
            else:
                time = min(timing.draw_wait(self._stream, events), calm)
                self._keep_books(time)
                if time < calm:
                    self._event(events)
                cause, effort = watch.EVENT, effort + 1
            clock["left"] = after + (calm - time)
            if effort > timing.EFFORT_LIMIT:
                timing.blame_the_fastest(clock, lake.cohorts, lake.pools, lake.fleets)
            timing.check_counts(clock, lake.cohorts, lake.fleets)
            self._look(cause, time)

    def _strike(self, which: int) -> None:
        catastrophe = self._lake.catastrophes[which]
        for cohort, struck in zip(self.cohorts, self._lake.world.struck[which], strict=True):
            if struck:
                cohort.die(environment.draw_victims(catastrophe, cohort._row, self._stream))
        environment.draw_next(catastrophe, self._lake.streams[streams.CATASTROPHES])

    def _assess(self, late: bool) -> None:
        fish.census(self._lake.pools, self._lake.cohorts)
        for cohort in self.cohorts:
            cohort._assess(late)
        fleets.clear_market(self._lake.species)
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
        self._invest(half, late=False)
        self._assess(late=True)
        self._keep_books(half)
        self._invest(half, late=True)
        for cohort in self.cohorts:
            cohort._breed(half, late=True)
        for cohort in self.cohorts:
            cohort._suffer(half)
        self._roam(half, late=True)

    def _invest(self, time: float, late: bool) -> None:
        for group in self._lake.groups:
            investment.draw_investment(group, self._lake.fleets, time, late, self._stream)
        drawn = self._lake.fleets[["entering", "leaving"]].tolist()
        for fleet, boats in sorted(zip(self.fleets, drawn, strict=True), key=_is_growing):
            fleet.invest(*boats)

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
