"""The tables of a scenario. Rates are per year; biomass and effort are in the user's own units."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if not text.strip() or not text.isprintable() or len(text) > 200:
        raise ValueError("a name must be 1 to 200 printable characters on one line")
    return text


# The bounds keep every product of a few values finite and every ratio non-zero.
Amount = Annotated[float, Field(ge=0, le=1e50, allow_inf_nan=False)]
Positive = Annotated[float, Field(ge=1e-50, le=1e50, allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_whole)]
Name = Annotated[str, AfterValidator(_printable)]
Names = Annotated[tuple[Name, ...], Field(strict=False)]


class Table(BaseModel):
    """A table that is checked once and never changed."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class Species(Table):
    """A fish stock. `x` is its biomass in a zone, divided by the zone's share."""

    initial: Amount = Field(description="Biomass at the start.")
    growth: Amount = Field(default=0, description="Births per fish.")
    capacity: Positive | None = Field(
        default=None, description="Carrying capacity: sets `crowding` to `growth / capacity`."
    )
    crowding: Amount | None = Field(default=None, description="Deaths per fish, per unit of `x`.")
    mortality: Amount = Field(default=0, description="Natural deaths per fish.")
    turnover: Amount = Field(
        default=0, description="Births and deaths per fish that cancel: more noise, the same ODE."
    )
    pollution_mortality: Amount = Field(
        default=0, description="Deaths per fish, per unit of pollution."
    )
    stocking: Amount = Field(
        default=0, description="Biomass released each year, as Poisson arrivals."
    )
    movement: Amount = Field(default=0, description="Moves per fish to a neighbouring zone.")
    weight: Positive = Field(default=1, description="Biomass of one fish.")
    price: Amount = Field(default=0, description="Revenue per unit of biomass landed.")

    @model_validator(mode="after")
    def _one_way_to_crowd(self) -> Self:
        if self.capacity is not None and self.crowding is not None:
            raise ValueError("give capacity or crowding (growth / capacity), not both")
        return self

    @property
    def self_limitation(self) -> float:
        """The crowding coefficient, however it was given."""
        return self.growth / self.capacity if self.capacity else self.crowding or 0.0


class Interaction(Table):
    """Predation, or competition when there is no gain."""

    predator: Name = Field(description="The species that does the harm.")
    prey: Name = Field(description="The species that suffers it.")
    loss: Amount = Field(
        default=0, description="Deaths per prey fish, per unit of the predator's `x`."
    )
    gain: Amount = Field(default=0, description="Births per predator, per unit of the prey's `x`.")
    saturation: Amount = Field(
        default=0,
        description="Holling type II: loss and gain are divided by `1 + saturation * x_prey`.",
    )


class Zone(Table):
    """A part of the lake."""

    share: Annotated[float, Field(ge=1e-9, le=1, allow_inf_nan=False)] | None = Field(
        default=None, description="Share of the habitat. Zones without one divide what is left."
    )
    pollution: Amount = Field(default=0, description="Pollution level.")
    neighbours: Names | None = Field(
        default=None,
        description="The zones that it borders. Without a list: every zone without one.",
    )


class Fleet(Table):
    """Like boats. `E` is their effort in a zone, divided by the zone's share."""

    effort: Amount = Field(description="Effort at the start.")
    catchability: dict[Name, Amount] = Field(
        description="For each target species, the catch per fish and unit of `E`."
    )
    cost: Amount = Field(default=0, description="Yearly cost of a unit of effort.")
    stiffness: Amount = Field(
        default=0, description="How fast effort follows profit. 0 keeps it constant."
    )
    effort_per_boat: Positive = Field(default=1, description="Effort of one boat.")
    catch_exponent: Annotated[float, Field(ge=0, le=4, allow_inf_nan=False)] = Field(
        default=1,
        description="Catch grows as `x` to this power: 0 is constant harvest, 2 quadratic.",
    )
    catch_saturation: Amount = Field(
        default=0, description="Catch is divided by `1 + catch_saturation * x`."
    )


class Policy(Table):
    """Management measures, which combine."""

    max_effort: dict[Name, Amount] = Field(
        default={}, description="For each fleet, a cap on effort."
    )
    quota: dict[Name, Amount] = Field(
        default={}, description="For each species, the biomass that may be landed in a year."
    )
    landing_tax: dict[Name, Amount] = Field(
        default={}, description="For each species, a tax per unit of biomass landed."
    )
    closed_zones: Names = Field(default=(), description="Zones where nobody fishes.")
