"""What `compare` returns, in tables, sentences and captions."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from experiments.management.performance import RISKS
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import biomass_label, listed, money_label, number, percent
from fishery import Scenario


class CompareResult(Result[Scenario]):
    """A decision table."""

    command = "compare"

    @property
    def summary(self) -> pd.DataFrame:
        """The decision table. Each risk is that of the species most at risk."""
        table = self.tables["policies"]
        shown = table[["policy", "yield", "profit", "npv", "levies", "boats"]].rename(
            columns={"npv": "NPV"}
        )
        if "discards" in table and table.discards.any():
            shown.insert(2, "discards", table.discards)
        shares = {
            "AAV": "variability",
            "risk 1": "risk1",
            "risk 2": "risk2",
            "risk 3": "risk3",
            "extinct": "extinct",
        }
        return shown.assign(
            **{label: table[column].map(percent) for label, column in shares.items()}
        )

    def _findings(self) -> list[str]:
        """What each policy changes, and which are not beaten on every count."""
        table, gaps = self.tables["policies"].set_index("policy"), self.tables["differences"]
        found = []
        for policy, rows in gaps[gaps.species == ""].groupby("policy", sort=False):
            changes = [
                self._change(row) for row in rows.itertuples() if row.measure in ("yield", "npv")
            ]
            before, after = percent(table.risk3["baseline"]), percent(table.risk3[policy])
            risk = f"risk 3 {'stays at' if before == after else f'goes from {before} to'} {after}"
            found.append(f"Under {policy}, {listed([*changes, risk])}.{self._ports(str(policy))}")
        if found:
            front = listed(table.index[table.pareto].tolist(), 12)
            found.append(f"On yield, NPV and risk 3 together, no other policy beats {front}.")
        else:
            found.append("The scenario has no policies to compare: add them under [policies.NAME].")
        fish, money = (
            biomass_label(self.scenario, "Yield"),
            money_label(self.scenario, "profit", ""),
        )
        legend = (
            f"{fish}, {money} and levies (tax, fees and fines, less subsidy) are yearly means. "
            "AAV is the average annual variation of the catch. Each risk is that of the species "
            "most often under its limit: 1 in an average year, 2 in any year, 3 in the worst."
        )
        return [*found, legend, *self.settings["notes"]]

    def _ports(self, policy: str) -> str:
        if "ports" not in self.tables:
            return ""
        from experiments.management.places import winners

        measure = "profit" if self.tables["ports"].profit.any() else "catch"
        sides = zip(("rises", "falls"), winners(self.tables["ports"], measure)[policy], strict=True)
        said = [f"{verb} at {listed(ports)}" for verb, ports in sides if ports]
        return f" {measure.capitalize()} {', and '.join(said)}." * bool(said)

    @staticmethod
    def _change(row: Any) -> str:
        name = "NPV" if row.measure == "npv" else row.measure
        if row.low <= 0 <= row.high:
            return f"{name} shows no clear change"
        verb = "rises" if row.difference > 0 else "falls"
        size, half = number(abs(row.difference), 3), number(row.high - row.difference, 2)
        return f"{name} {verb} by {size} ± {half}"

    def _json(self) -> dict[str, Any]:
        policies: dict[str, Any] = {}
        for name, totals in self.tables["policies"].set_index("policy").to_dict("index").items():
            species, fleets, gaps = (
                table[table.policy == name].drop(columns="policy")
                for table in map(self.tables.__getitem__, ("species", "fleets", "differences"))
            )
            policies[name] = totals | species.set_index("species").to_dict()
            policies[name] |= {
                "total_yield": totals["yield"],
                "differences": gaps.to_dict("records"),
            }
            policies[name]["fleets"] = fleets.set_index("fleet").to_dict("index")
        return {"policies": policies}

    def _charts(self) -> dict[str, Chart]:
        from experiments.management import figures

        scenario, tables = self.scenario, self.tables
        limited, judged = (self.settings.get(k, []) for k in ("on_spawners", "status_on_spawners"))
        charts = {
            "trade-offs": Chart(
                "Trade-offs",
                "The line joins the policies that no other beats on both axes: the Pareto front.",
                lambda figure: figures.trade_offs(figure, scenario, tables["policies"]),
            ),
            "trajectories": Chart(
                "Trajectories",
                "Means of the runs.",
                lambda f: figures.trajectories(
                    f, scenario, tables["trajectories"], tables["species"], limited
                ),
            ),
        }
        if "cells" in tables:
            from experiments.management import places

            charts |= places.charts(scenario, tables["cells"], tables["policies"].policy.tolist())
        if tables["species"].fishing_status.notna().any():
            charts["kobe"] = Chart(
                "Kobe plot",
                "The median run in the last year. Lower right is a healthy stock, lightly fished.",
                lambda figure: figures.kobe(figure, tables["species"], judged),
            )
        return charts

    def _exhibits(self) -> list[Exhibit]:
        def shown(name: str, shares: Sequence[str] = ()) -> pd.DataFrame:
            table = self.tables[name].assign(
                **{c: self.tables[name][c].map(percent) for c in shares}
            )
            return table.rename(columns=lambda column: column.replace("_", " "))

        species = shown(
            "species", [*RISKS, "extinct", "variability", "season", "recovered", "kobe_green"]
        )
        status = [
            "recovery years",
            "recovered",
            "stock status",
            "fishing status",
            "kobe green",
            "limit",
            "biomass at msy",
        ]
        status += ["spawners at msy"] * ("spawners at msy" in species)
        judged = listed(self.settings.get("status_on_spawners", []))
        policies = shown("policies", ["cheating"])[["policy", "inequality", "cheating"]]
        about = [self.scenario.policies.get(name) for name in policies.policy]
        policies.insert(1, "what it is", [policy.description if policy else "" for policy in about])
        gaps = self.tables["differences"]
        return [
            Exhibit(
                "The policies",
                "Inequality is the Gini index of fleets' catches; cheating is a share of effort.",
                policies,
            ),
            Exhibit(
                "Each species",
                "The season is the share of a year that the quota lasts.",
                species.drop(columns=status),
            ),
            Exhibit(
                "Status",
                "Recovery is the median wait to regain the biomass at MSY, from first being under "
                "it. Status is biomass, and catch over biomass, as multiples of those at MSY."
                + f" For {judged}, the stock is that of the spawners."
                * bool(judged),
                species[["policy", "species", *status]],
            ),
            *(
                Exhibit(
                    "Each port",
                    "Yearly means, with each change from the baseline and its 95% margin.",
                    shown(name),
                )
                for name in {"ports"} & self.tables.keys()
            ),
            Exhibit("Each fleet", "Yearly means.", shown("fleets")),
            Exhibit(
                "Differences from the baseline",
                "Paired by replicate, with 95% intervals. differences.csv has each species too.",
                gaps[
                    (gaps.species == "") & gaps.measure.isin(["yield", "profit", "npv", "boats"])
                ].drop(columns="species"),
            ),
        ]

    def _method(self) -> list[str]:
        return [
            "In each replicate, every policy meets the same parameters, weather, spills, "
            "catastrophes and survey errors. With p(t) the share of runs below the limit at some "
            "time in year t, risk 1 is the mean of p(t), risk 3 its maximum, and risk 2 the share "
            "of runs ever below. Profit is the fleets' own, after tax and fees; NPV discounts it "
            f"at {percent(self.settings['discount'])} a year. MSY is that of the baseline's mix "
            "of fleets in the last year's conditions, with each replicate's own parameters."
        ]
