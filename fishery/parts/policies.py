"""Management: measures, harvest control rules, and the survey that they rely on."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fishery.parts.base import (
    Amount,
    Lengths,
    List,
    Name,
    Names,
    Positive,
    Share,
    Table,
    Whole,
    Year,
    between,
    key,
)

_NEEDS = {
    "constant_f": ("f",),
    "hockey_stick": ("f", "trigger"),
    "escapement": ("escapement",),
    "index": ("catch",),
}
_MAY_HAVE = {"hockey_stick": ("limit",), "index": ("gain",)}


class Survey(Table):
    """What a manager knows of each stock: one estimate of its biomass as each year starts."""

    error: Annotated[float, between(0, 5)] = key(0, "Standard deviation of the log of an estimate.")
    bias: Positive = key(1, "Mean estimate, divided by the truth.")
    delay: Year = key(0, "Years until an estimate is used.")


class Rule(Table):
    """A harvest control rule: it sets each year's quota from the survey's estimate `B`."""

    kind: Literal["constant_f", "hockey_stick", "escapement", "index"] = Field(
        description="`constant_f`, `hockey_stick`, `escapement` or `index`."
    )
    f: Amount | None = key(None, "For `constant_f` and `hockey_stick`: the quota is `f * B`.")
    trigger: Positive | None = key(None, "For `hockey_stick`: below this `B`, `f` falls in a line.")
    limit: Amount | None = key(
        None, "For `hockey_stick`: the `B` where it reaches 0; by default 0."
    )
    escapement: Amount | None = key(None, "For `escapement`: the quota is `B` less this.")
    catch: Amount | None = key(None, "For `index`: the first quota.")
    gain: Annotated[float, between(0, 10)] | None = key(
        None, "For `index`: the quota changes as the ratio of two years' `B` to this power, or 1."
    )
    max_change: Amount | None = key(
        None, "Largest yearly change of the quota, as a share of it, except from 0."
    )

    @model_validator(mode="after")
    def _has_its_numbers(self) -> Self:
        allowed = ("kind", "max_change", *_NEEDS[self.kind], *_MAY_HAVE.get(self.kind, ()))
        for name in type(self).model_fields:
            if getattr(self, name) is None and name in _NEEDS[self.kind]:
                raise ValueError(f'a rule of kind "{self.kind}" needs {name}')
            if getattr(self, name) is not None and name not in allowed:
                raise ValueError(f'a rule of kind "{self.kind}" has no use for {name}; remove it')
        if self.trigger and (self.limit or 0) >= self.trigger:
            raise ValueError("limit must be below trigger")
        return self


class Measure(Table):
    """Measures that start together."""

    start: Year = key(0, "Years until they come into force.")
    end: Year | None = key(None, "Years until they lapse. By default they never do.")
    fleets: Names | None = key(None, "Limits closures, sizes and the tax to these fleets.")
    species: Names | None = key(None, "Limits closures to these species.")
    zones: Names | None = key(None, "Limits closed months and sizes to these zones.")
    max_effort: dict[Name, Amount] = key({}, "For each fleet, a cap on effort.")
    max_boats: dict[Name, Amount] = key({}, "For each fleet, the licences: its boats at scale 1.")
    buyout: dict[Name, Share] = key({}, "For each fleet, the share of boats retired at the start.")
    quota: dict[Name, Amount] = key({}, "For each species, the biomass allowed in a year.")
    rule: dict[Name, Rule] = Field(default={})
    quota_sharing: Literal["pooled", "fixed", "traded"] = key(
        "pooled", "Whether these quotas are `pooled`, or individual and `fixed` or `traded`."
    )
    closed_zones: Names = key((), "Zones closed all year.")
    closed_months: Annotated[tuple[Annotated[Whole, Field(ge=1, le=12)], ...], List] = key(
        (), "Months closed each year, from 1 to 12."
    )
    mesh: dict[Name, Amount] = key({}, "For each species, the least `length` that gear may have.")
    slot: dict[Name, Lengths] = key({}, "For each species, the lengths that may be landed.")
    landing_tax: dict[Name, Amount] = key({}, "For each species, a tax per unit of biomass.")
    licence_fee: dict[Name, Amount] = key({}, "For each fleet, a yearly fee per unit of effort.")
    subsidy: dict[Name, Amount] = key({}, "For each fleet, a yearly payment per unit of effort.")
    cleanup: dict[Name, Share] = key({}, "For each zone, the share of its pollution removed.")
    cleanup_years: Annotated[Year, Field(ge=1)] = key(1, "Years that the clean-up takes.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError("end must come after start")
        if self.quota_sharing != "pooled" and not (self.quota or self.rule):
            raise ValueError("quota_sharing needs a quota or a rule beside it")
        closures, sizes = self.closed_zones or self.closed_months, self.mesh or self.slot
        for scope, uses, what in [
            ("fleets", closures or sizes or self.landing_tax, "closures, sizes and the tax"),
            ("species", closures, "closures"),
            ("zones", self.closed_months or sizes, "closed months and sizes"),
        ]:
            if getattr(self, scope) is not None and not uses:
                raise ValueError(f"{scope} limits only {what}, and there are none beside it")
        return self


class Policy(Measure):
    """Management measures, which combine."""

    description: str = key("", "What it is, for reports.")
    measures: Annotated[tuple[Measure, ...], List] = ()
    detection: Amount | None = key(
        None, "Times a year that a cheating unit of effort is caught. Without it, all comply."
    )
    fine: Amount | None = key(None, "What it then pays.")

    @model_validator(mode="after")
    def _enforced(self) -> Self:
        if (self.detection is None) != (self.fine is None):
            raise ValueError(
                "detection and fine go together; give both, or neither for full compliance"
            )
        return self

    @property
    def all_measures(self) -> list[Measure]:
        """Its own keys, then its further `measures`."""
        return [self, *self.measures]
