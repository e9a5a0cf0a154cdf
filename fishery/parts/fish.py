"""Species, their ages, and what they do to each other."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fishery.parts.base import Amount, Lengths, Name, Positive, Table, Weight, Whole, between, key
from fishery.traits import CHANCE, CURVED, MONTHLY, RATE, TIPPING, TRANSIENT


class Ages(Table):
    """Year classes. A class has the length, weight and maturity of the middle of its year."""

    max_age: Annotated[Whole, Field(ge=1, le=500)] = Field(
        description="Age of the plus group, which holds all older fish."
    )
    asymptotic_length: Positive = Field(description="Von Bertalanffy's L-infinity.")
    growth_coefficient: Annotated[float, between(1e-4, 100)] = key(
        ..., "Von Bertalanffy's k.", RATE
    )
    age_at_zero_length: Annotated[float, between(-100, 0.45)] = key(0, "Von Bertalanffy's t0.")
    weight_exponent: Annotated[float, between(0, 5)] = key(
        3, "A fish weighs `weight * (length / asymptotic_length)` to this power."
    )
    maturity_length: Amount = key(..., "Length at which half the fish spawn.", RATE)
    maturity_width: Amount = key(0, "Further length until 95% do. 0 is a knife edge.")
    recruitment: Literal["beverton-holt", "ricker"] = key(
        "beverton-holt", "The stock-recruit curve, `beverton-holt` or `ricker`."
    )
    steepness: Annotated[float, between(0.2, 20)] = key(
        0.8, "Share of unfished recruits at 20% of the unfished spawners.", RATE
    )
    initial_mortality: Annotated[float, between(1e-4, 100)] | None = key(
        None, "Total mortality that shaped the starting ages. By default, `mortality`.", TRANSIENT
    )

    @model_validator(mode="after")
    def _possible_steepness(self) -> Self:
        if self.recruitment == "beverton-holt" and self.steepness > 1:
            raise ValueError('steepness is at most 1, unless recruitment is "ricker"')
        return self


class Species(Table):
    """A fish stock. `x` is its biomass in a zone, divided by the zone's share."""

    initial: Amount = key(..., "Biomass at the start.", TRANSIENT)
    growth: Amount = key(0, "Births per fish.", RATE)
    capacity: Positive | None = key(
        None,
        "Carrying capacity: sets `crowding` to `growth / capacity`. With ages: the biomass at "
        "rest under `mortality` alone.",
        RATE,
    )
    crowding: Amount | None = key(None, "Deaths per fish, per unit of `x`.", RATE)
    crowding_exponent: Annotated[float, between(0.05, 5)] = key(
        1,
        "Crowding acts on `x` to this power (Pella-Tomlinson), and `capacity` stays the capacity.",
        CURVED,
    )
    mortality: Amount = key(0, "Natural deaths per fish.", RATE)
    turnover: Amount = key(
        0, "Births and deaths per fish that cancel: more noise, the same ODE.", RATE, TRANSIENT
    )
    pollution_mortality: Amount = key(0, "Deaths per fish, per unit of pollution.", RATE)
    stocking: Amount = key(0, "Biomass released each year, as Poisson arrivals.", RATE, CURVED)
    movement: Amount = key(0, "Moves per fish to a neighbouring zone.", RATE)
    weight: Positive = key(1, "Biomass of one fish. With ages: at the asymptotic length.")
    price: Amount = key(0, "Revenue per unit of biomass landed.", RATE)
    price_decline: Amount = key(
        0,
        "The price is divided by `1 + price_decline * yearly landings`: those of a year at the "
        "present rate, over its open months and within its quota.",
        RATE,
        CURVED,
    )
    habitat: dict[Name, Weight] = key(
        {}, "For each zone, the relative density at rest: 1 by default, 0 where it never goes."
    )
    spawning: dict[Name, Weight] = key(
        {},
        "For each zone, a factor on `growth`, or on the recruits that settle there: 1 by default.",
    )
    allee: Amount = key(
        0,
        "Births are multiplied by `x / (x + allee)`, or recruits by the same in spawning biomass.",
        RATE,
        CURVED,
        TIPPING,
    )
    noise: Annotated[float, between(0, 10)] = key(
        0,
        "Environmental noise: the standard deviation of a year's log growth, or log recruits.",
        RATE,
        CHANCE("environmental noise"),
        MONTHLY,
        TRANSIENT,
    )
    ages: Ages | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.capacity is not None and self.crowding is not None:
            raise ValueError("give capacity or crowding (growth / capacity), not both")
        if self.ages and (self.growth or self.turnover):
            raise ValueError(
                "fish with ages breed by their stock-recruit curve; remove growth and turnover"
            )
        if self.ages and not (self.capacity and 1e-4 <= self.mortality <= 100):
            raise ValueError("fish with ages need a capacity, and a mortality from 0.0001 to 100")
        return self

    @property
    def self_limitation(self) -> float:
        """The crowding coefficient, however it was given."""
        if self.capacity:
            return float(self.growth / self.capacity**self.crowding_exponent)
        return self.crowding or 0.0


class Interaction(Table):
    """Predation, or competition when there is no gain."""

    predator: Name = Field(description="The species that does the harm.")
    prey: Name = Field(description="The species that suffers it.")
    loss: Amount = key(0, "Deaths per prey fish, per unit of the predator's `x`.", RATE)
    gain: Amount = key(0, "Births per predator, per unit of the prey's `x`.", RATE)
    saturation: Amount = key(
        0, "Holling type II: loss and gain are divided by `1 + saturation * x_prey`.", RATE, CURVED
    )
    predator_lengths: Lengths | None = key(None, "With ages: the lengths that hunt, `[from, to]`.")
    prey_lengths: Lengths | None = key(None, "With ages: the lengths that are eaten.")
