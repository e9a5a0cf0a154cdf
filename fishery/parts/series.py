"""Keys that change over the years, and what was really observed."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fishery.parts.base import Amount, Table, Year, key


def _year_text(text: str) -> str:
    if not re.fullmatch(r"0|[1-9][0-9]{0,5}", text):
        raise ValueError("the keys are whole years, like { 2000 = 10, 2004 = 25 }")
    return text


def _as_text(year: Any) -> Any:
    return str(year) if type(year) is int else year


YearKey = Annotated[str, BeforeValidator(_as_text), AfterValidator(_year_text)]


class Series(Table):
    """The values of one dotted key over the years. Before the first, the key has its own."""

    values: dict[YearKey, Amount] = Field(
        min_length=1, description="By year: `{ 2000 = 10, 2004 = 25 }`. The last holds to the end."
    )
    between: Literal["step", "line"] = key(
        "step", "Each value holds until the next, or a `line` joins them."
    )
    until: Year | None = key(
        None, "The year in which the series lapses, and the key's own rule resumes."
    )


class Observed(Table):
    """What was seen of a species. It is drawn over a run, and changes nothing."""

    catch: dict[YearKey, Amount] = key({}, "By year, the catch.")
    survey: dict[YearKey, Amount] = key({}, "By year, an estimate of the biomass.")
