"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Sequence
from typing import Any

from fishery import Scenario


def number(value: Any, digits: int = 4) -> str:
    """A value for a table or a sentence: a few significant digits, with thousands marked."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or math.isnan(value):
        return "-"
    if 1e7 <= abs(value) < 1e12 and not isinstance(value, int):
        size, word = (1e6, "million") if abs(value) < 1e9 else (1e9, "billion")
        return f"{number(value / size, digits)} {word}"
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e7:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def percent(share: float) -> str:
    """A share that is never rounded to none or to all."""
    if math.isnan(share):
        return "-"
    if 0 < abs(share) < 0.01:
        return f"{number(100 * share, 2)}%"
    digits = math.ceil(-math.log10(1 - share)) - 1 if 0.999 < share < 1 else 1
    return f"{100 * share + 0.0:,.{digits}f}".rstrip("0").removesuffix(".") + "%"


def listed(items: Sequence[str], most: int = 8) -> str:
    """`a, b and c`."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    """`1 run`, `2 runs`."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def biomass_label(scenario: Scenario, quantity: str = "biomass", per: str = "") -> str:
    """An axis label such as `catch (t a year)`."""
    return f"{quantity} ({scenario.biomass_unit or 'scenario units'}{per})"


def level_label(scenario: Scenario, name: str) -> str:
    """What a species or a fleet is measured in."""
    if name in scenario.species:
        return biomass_label(scenario)
    if name in scenario.variables:
        return "value"
    return f"effort ({scenario.effort_unit or 'scenario units'})"


def money_label(scenario: Scenario, quantity: str, per: str = " a year") -> str:
    """An axis label such as `profit (USD a year)`."""
    return f"{quantity} ({scenario.money_unit or 'scenario units'}{per})"


def probability(value: float) -> str:
    """Three digits, or as many as it takes not to look like 1."""
    digits = math.ceil(-math.log10(1 - value)) + 1 if 0.99 < value < 1 else 3
    return number(value, digits if value >= 0.01 else 2)
