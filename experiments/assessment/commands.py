"""The command that starts from a user's own data."""

from typing import Annotated, Any

import typer

import experiments
from experiments import options as o


def _table(text: str, metavar: str = "COLUMN") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the table")


def _model(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The model")


def fit(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="CSV, text or xlsx tables; or the example, nyanza-gulf."
        ),
    ],
    model: Annotated[str, _model("schaefer or pella-tomlinson.", "NAME")] = "schaefer",
    dynamics: Annotated[
        str | None, _model("continuous; or annual, the default for catch alone.", "NAME")
    ] = None,
    start: Annotated[str, _model("The first stock: capacity or estimate.", "NAME")] = "capacity",
    index_time: Annotated[
        str | None, _model("An index shows the year's mean or its start; start if annual.", "NAME")
    ] = None,
    resilience: Annotated[
        str | None, _model("Catch alone: very-low, low, medium or high.", "NAME")
    ] = None,
    prior: Annotated[
        list[str] | None, _model("Catch alone: r, K, start or end.", "NAME=LOW:HIGH")
    ] = None,
    name: Annotated[str, _model("What to call the species.", "TEXT")] = "fish",
    sheet: Annotated[str | None, _table("The workbook's sheet.", "NAME")] = None,
    year: Annotated[str | None, _table("The years' heading or number.")] = None,
    catch: Annotated[str | None, _table("The catch's heading or number.")] = None,
    index: Annotated[list[str] | None, _table("An index, or none. May be repeated.")] = None,
    effort: Annotated[str | None, _table("Effort, to divide the catch by.")] = None,
    decimal: Annotated[str | None, _table("The decimal mark: . or ,", "MARK")] = None,
    period: Annotated[str | None, _table("Use only these years.", "FIRST:LAST")] = None,
    missing_catch: Annotated[str | None, _table("zero or interpolate.", "HOW")] = None,
    repeated_years: Annotated[str | None, _table("sum or mean.", "HOW")] = None,
    seed: Annotated[int, typer.Option(help="For the intervals and the draws.")] = 0,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Fit a stock to a table of catches, and write it as a scenario."""
    from fishery.keys import spread

    o.answer(
        lambda: experiments.fit(
            *files,
            model=model,
            dynamics=dynamics,
            start=start,
            index_time=index_time,
            resilience=resilience,
            priors=dict(spread(text, 2) for text in prior or ()),
            name=name,
            seed=seed,
            sheet=sheet,
            year=year,
            catch=catch,
            index=index or (),
            effort=effort,
            decimal=decimal,
            period=None if period is None else _period(period),
            missing_catch=missing_catch,
            repeated_years=repeated_years,
        ),
        out,
        overwrite,
        as_json,
    )


def _period(text: str) -> tuple[int, int]:
    from fishery import NyanzaError

    try:
        first, last = map(int, text.split(":"))
    except ValueError:
        raise NyanzaError(
            f"--period {text}: write the first and last years, like 1985:2008"
        ) from None
    return first, last
