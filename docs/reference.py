"""Rewrite the tables of scenario.md and commands.md from the code. The tests check them."""

from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel

from experiments.cli import app
from fishery import Scenario
from fishery.parts import equations, fish, fleets, policies, series, uncertainty, water
from fishery.parts.map import Area, Map, Port

MARK = "<!-- Below here, `make reference` writes this page from the code. -->\n"

TABLES: dict[str, type[BaseModel]] = {
    "Top level": Scenario,
    "`[species.NAME]`": fish.Species,
    "`[species.NAME.ages]`": fish.Ages,
    "`[variables.NAME]`": equations.Variable,
    "`[[interactions]]`": fish.Interaction,
    "`[zones.NAME]`": water.Zone,
    "`[map]`": Map,
    "`[map.areas.NAME]`": Area,
    "`[map.ports.NAME]`": Port,
    "`[environment]`": water.Environment,
    "`[[catastrophes]]`": water.Catastrophe,
    "`[fleets.NAME]`": fleets.Fleet,
    "`[fleets.NAME.gear.SPECIES]`": fleets.Gear,
    "`[policies.NAME]` and `[[policies.NAME.measures]]`": policies.Measure,
    "`[policies.NAME]` alone": policies.Policy,
    "`[policies.NAME.rule.SPECIES]`": policies.Rule,
    "`[survey]`": policies.Survey,
    '`[series."DOTTED.KEY"]`': series.Series,
    "`[observed.SPECIES]`": series.Observed,
    '`[uncertain."DOTTED.KEY"]`': uncertainty.Distribution,
    "`[draws]`": uncertainty.Draws,
}


def _default(value: Any) -> str:
    return "" if value in (None, "", (), {}) or value is False else f"`{value}`"


def keys() -> str:
    lines = []
    for title, table in TABLES.items():
        lines += ["", f"### {title}", "", "| key | default | meaning |", "| --- | --- | --- |"]
        inherited = policies.Measure.model_fields if table is policies.Policy else {}
        for name, field in table.model_fields.items():
            if field.description and name not in inherited:
                default = "required" if field.is_required() else _default(field.default)
                lines.append(f"| `{name}` | {default} | {field.description} |")
    return "\n".join(lines) + "\n"


def commands() -> str:
    group: Any = typer.main.get_command(app)
    rows = {
        name: [
            f"| `{p.opts[0]}` | {_default(p.default)} | {p.help} |"
            for p in command.params
            if p.opts[0].startswith("--")
        ]
        for name, command in group.commands.items()
    }
    shared, head = rows["run"], ["", "| option | default | meaning |", "| --- | --- | --- |"]
    lines = ["", "### Shared options", *head, *shared]
    for name, command in group.commands.items():
        usage = [p.metavar for p in command.params if not p.opts[0].startswith("--")]
        common = ", ".join(row.split(" ")[1] for row in rows[name] if row in shared)
        own = [row for row in rows[name] if row not in shared]
        lines += ["", f"### `{' '.join(['nyanza', name, *usage])}`", ""]
        lines += [
            command.help + f" Shared options: {common}." * bool(common),
            *(own and head + own),
        ]
    return "\n".join(lines) + "\n"


def pages() -> dict[Path, str]:
    """What each page should hold."""
    here = Path(__file__).parent
    return {
        here / name: (here / name).read_text(encoding="utf-8").split(MARK)[0] + MARK + tables()
        for name, tables in (("scenario.md", keys), ("commands.md", commands))
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
