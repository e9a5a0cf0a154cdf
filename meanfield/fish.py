"""The ODE's rates for fish: births, deaths, movement, and the turn of the year."""

import numpy as np

from fishery.layout import Array, Layout, column
from meanfield.sums import Sum, totals


class Fish:
    """Works on biomass by cohort, along the last axis."""

    def __init__(self, layout: Layout) -> None:
        self.layout, each, size = layout, layout.each, len(layout.age)
        self.area, room = layout.shares[layout.zone], layout.room.ravel()[layout.stock]
        self.by_stock = totals(layout.stock, layout.room.size)
        self.by_species = totals(layout.species, len(layout.classes))
        self.growth = each("growth") * layout.spawning.ravel()[layout.stock]
        self.turnover, self.allee = each("turnover"), each("allee")
        self.mortality = each("mortality") + self.turnover
        self.sensitivity = each("pollution_mortality")
        self.power, cramped = (
            each("crowding_exponent"),
            self.area / np.where(room > 0, room, np.inf),
        )
        self.crowding = each("self_limitation") * cramped**self.power
        self.logistic = bool((self.power == 1).all())
        self.stocking = each("stocking") * room * (layout.age == 0)
        self.habitable = room > 0
        self._read_interactions(size)
        self._read_movement(size)
        self._read_ages(size)

    def _read_interactions(self, size: int) -> None:
        """One term for each interaction and zone."""
        layout, meetings = self.layout, self.layout.scenario.interactions
        zones, terms = len(layout.shares), len(layout.shares) * len(meetings)

        def members(role: str) -> Array:
            spans = [
                layout.window(getattr(m, role), getattr(m, f"{role}_lengths")) for m in meetings
            ]
            flat = [span for starts, ends in spans for span in zip(starts, ends, strict=True)]
            return (
                np.reshape([(c, t) for t, span in enumerate(flat) for c in range(*span)], (-1, 2))
                .astype(int)
                .T
            )

        (hunter, hunt), (victim, hunted) = members("predator"), members("prey")
        gain, loss, self.saturation = (
            np.repeat(column(meetings, key), zones) for key in ("gain", "loss", "saturation")
        )
        self.predators = Sum(hunter, hunt, 1 / self.area[hunter], (size, terms))
        self.prey = Sum(victim, hunted, 1 / self.area[victim], (size, terms))
        self.feeding = Sum(hunt, hunter, gain[hunt], (terms, size))
        self.predation = Sum(hunted, victim, loss[hunted], (terms, size))

    def _read_movement(self, size: int) -> None:
        layout, routes = self.layout, [np.zeros((3, 0))]
        for i, species in enumerate(layout.scenario.species.values()):
            if species.movement:
                borders, crossing = layout.crossings(layout.room[i])
                firsts = layout.stock_start[i * len(layout.shares) + borders]
                for age in range(len(layout.classes[i].weight)):
                    ends = (firsts + age, firsts[:, ::-1] + age, species.movement * crossing)
                    routes.append(np.reshape(ends, (3, -1)))
        source, destination, self.crossing = np.hstack(routes)
        self.source, self.destination = source.astype(int), destination.astype(int)
        self.leaving = np.bincount(self.source, self.crossing, size)
        self.arriving = Sum(self.source, self.destination, self.crossing, (size, size))

    def _read_ages(self, size: int) -> None:
        layout, kinds = self.layout, self.layout.scenario.species.values()
        self.aged = np.array([kind.ages is not None for kind in kinds])
        oldest = np.append(layout.age[1:] == 0, True)
        cohort = np.arange(size)
        older = cohort + ~oldest
        self.ageing = Sum(cohort, older, layout.weight[older] / layout.weight, (size, size))
        self.steepness = np.array([kind.ages.steepness if kind.ages else 1.0 for kind in kinds])
        self.ricker = np.array([bool(k.ages and k.ages.recruitment == "ricker") for k in kinds])
        self.unfished_spawners = column(layout.classes, "unfished_spawners") + ~self.aged
        recruits = column(layout.classes, "unfished_recruits")[layout.species]
        self.settling = recruits * layout.nursery * layout.weight

    def density(self, biomass: Array) -> Array:
        """For each cohort, x: the biomass of its whole stock, divided by its zone's share."""
        return self.by_stock(biomass)[..., self.layout.stock] / self.area

    def rates(self, biomass: Array, x: Array, pollution: Array) -> tuple[Array, Array]:
        """Births and deaths per head, apart from fishing."""
        prey = self.prey(biomass)
        satiety = 1 + self.saturation * prey
        birth = self.growth + self.feeding(prey / satiety)
        if self.allee.any():
            birth = birth * np.where(self.allee > 0, x / np.maximum(x + self.allee, 1e-300), 1)
        death = self.mortality + self.sensitivity * pollution[..., self.layout.zone]
        death = death + self.crowding * (x if self.logistic else x**self.power)
        death = death + self.predation(self.predators(biomass) / satiety)
        return birth + self.turnover, death

    def recruits(self, biomass: Array) -> Array:
        """The biomass of recruits that these fish spawn, by cohort."""
        spawners = self.by_species(biomass * self.layout.maturity)
        s, h = spawners / self.unfished_spawners, self.steepness
        beverton_holt = 4 * h / np.maximum(1 - h + (5 * h - 1) * s, 1e-300)
        share = s * np.where(self.ricker, (5 * h) ** (1.25 * (1 - s)), beverton_holt)
        allee = column(self.layout.scenario.species.values(), "allee")
        share = share * (spawners / np.maximum(spawners + allee, 1e-300))
        return share[..., self.layout.species] * self.settling

    def new_year(self, biomass: Array) -> Array:
        """Every class grows a year older, and then spawns."""
        older = self.ageing(biomass)
        return older + self.recruits(older)
