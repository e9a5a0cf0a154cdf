"""What `compare` returns: the advice, the decision table, and who gains."""

import math
from functools import cached_property
from typing import Any

import pandas as pd

from experiments.management import exhibits, money, stakes
from experiments.management.advice import MAX_RISK, Advice, advise
from experiments.output import grounds
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import amount, chance, column, heading, listed, percent
from fishery import Scenario


def called(policy: str) -> str:
    """A policy in a sentence."""
    return "the baseline" if policy == "baseline" else f"'{policy}'"


class CompareResult(Result[Scenario]):
    """A decision table."""

    command = "compare"

    @property
    def best(self) -> str:
        """The policy of the highest value, among those that are safe enough."""
        return self._advice.best

    @property
    def summary(self) -> pd.DataFrame:
        """The main measures. Each risk is that of the species most at risk."""
        table = self.tables["policies"]
        shown = table.filter(["policy", "yield", "profit", "npv", "levies", "boats", "net_value"])
        if "discards" in table and table.discards.any():
            shown.insert(2, "discards", table.discards)
        shares = {"AAV": "variability", **{f"risk {n}": f"risk{n}" for n in "123"}}
        return shown.rename(columns={"npv": "NPV", "net_value": "net value"}).assign(
            **{label: table[name].map(percent) for label, name in shares.items()},
            extinct=table.extinct.map(percent),
        )

    @property
    def _priced(self) -> bool:
        return money.has_prices(self.scenario)

    @property
    def _max_risk(self) -> float:
        return float(self.settings.get("max_risk", MAX_RISK))

    @cached_property
    def _advice(self) -> Advice:
        return advise(self.tables, self._priced, self._max_risk)

    @property
    def _rows(self) -> pd.DataFrame:
        """By policy, with blanks for what release 1 did not store."""
        table = self.tables["policies"].set_index("policy")
        later = {"jobs", "cost", "stock_left", "behind", "behind_margin"} - {*table}
        return table.assign(**dict.fromkeys(later, math.nan))

    @property
    def _value_name(self) -> str:
        return {"yield": "catch", "npv": "discounted profit"}.get(self._advice.value, "net value")

    @property
    def _value_unit(self) -> str:
        if self._priced:
            return self.scenario.money_unit or ""
        return f"{self.scenario.biomass_unit or ''} a year".strip()

    @property
    def _work(self) -> tuple[str, str]:
        """The column that says how many fish for a living, and its name."""
        if self._rows.jobs.notna().all():
            return "jobs", "jobs"
        sized = any(fleet.effort_per_boat != 1 for fleet in self.scenario.fleets.values())
        return "boats", "boats" if sized or self.scenario.effort_unit == "boats" else "effort"

    @property
    def _descriptions(self) -> list[str]:
        known = {
            name: exhibits.description(policy) for name, policy in self.scenario.policies.items()
        }
        known["baseline"] = "No new measures."
        return [known.get(name, "Your rule in Python.") for name in self._rows.index]

    def _title(self) -> str:
        assumption = self.settings.get("assumption")
        return self.scenario.name + f", with {assumption}" * bool(assumption)

    def _table(self) -> Exhibit:
        rows, scenario, advice = self._rows, self.scenario, self._advice
        frame: dict[str, Any] = {"policy": rows.index}

        def add(name: str, quantity: str, *unit: str | None) -> None:
            if name == advice.value or rows[name].any():
                beside = rows[advice.value] if name == "cost" else ()
                cells, word = column(rows[name], beside=beside)
                frame[heading(quantity, word, *unit)] = cells

        add(advice.value, self._value_name, self._value_unit)
        frame["risk"] = advice.risk.map(chance).tolist()
        if rows.extinct.any():
            frame["extinct"] = rows.extinct.map(chance).tolist()
        if rows.stock_left.notna().any():
            frame["stock left (\u00d7 limit)"] = [f"{share:.2f}" for share in rows.stock_left]
        if self._priced:
            add("cost", "own cost", scenario.money_unit)
            add("profit", "fleets' profit", scenario.money_unit, "a year")
            add("levies", "levies", scenario.money_unit, "a year")
            add("yield", "catch", scenario.biomass_unit, "a year")
        add(*self._work)
        marked = list(rows.index).index(advice.best)
        return Exhibit("", self._legend(), pd.DataFrame(frame), self._descriptions, marked)

    def _legend(self) -> str:
        rows, advice, said = self._rows, self._advice, []
        if self._priced:
            counted = (
                "profit"
                if advice.value == "npv"
                else "profit and levies, less the policy's own cost,"
            )
            said.append(
                f"{self._value_name.capitalize()} is the fleets' {counted} over "
                f"{self.scenario.years} years, discounted at {percent(self.settings['discount'])} "
                "a year."
            )
        limit = (
            f", {self.settings['limit_in_words']}," if self.settings.get("limit_in_words") else ""
        )
        said.append(f"Risk is the chance that a stock is under its limit{limit} in the worst year.")
        if advice.rebuilding:
            said.append(
                f"For {listed(advice.rebuilding, 3)}, only the second half of the years counts."
            )
        if rows.stock_left.notna().any():
            said.append("Stock left is that of the weakest species at the end, in the median run.")
        said += ["Levies are taxes, fees and fines, less subsidies."] * bool(
            self._priced and rows.levies.any()
        )
        return " ".join([*said, "The rest are means over the years."])

    def _risk_of(self, policy: str) -> str:
        """`18% for perch`."""
        risks = self._advice.risks.loc[policy]
        return chance(risks.max()) + f" for {risks.idxmax()}" * bool(risks.max() and len(risks) > 1)

    def _verdict(self) -> list[str]:
        if len(self._rows) == 1:
            return [
                "The scenario has no policies to compare: add them under [policies.NAME].",
                f"With none, the risk is {self._risk_of('baseline')}.{self._losses('baseline')}",
            ]
        return list(filter(None, [self._choice(), self._price_of(self.best), self._rival()]))

    def _losses(self, policy: str) -> str:
        rows = self.tables["species"].query("policy == @policy and extinct > 0")
        lost = [f"{row.species} dies out in {chance(row.extinct)}" for row in rows.itertuples()]
        return f" Under it, {listed(lost, 3)} of the runs." * bool(lost)

    def _choice(self) -> str:
        advice, rows, bound = self._advice, self._rows, chance(self._max_risk)
        best, values = advice.best, rows[advice.value]
        worth = f"a {self._value_name} of {amount(values[best], self._value_unit)}"
        if best != "baseline":
            gain = values[best] - values["baseline"]
            worth += (
                f", {amount(abs(gain), self._value_unit)} {'more' if gain > 0 else 'less'} than "
                "the baseline's"
            )
        if not advice.safe:
            return (
                f"No policy keeps the risk within {bound}. The least bad is {called(best)}, with a "
                f"risk of {self._risk_of(best)} and {worth}.{self._losses(best)}"
            )
        keeps = f"It {'alone' if len(advice.ranked) == 1 else 'also'} keeps the risk within {bound}"
        if names := listed(advice.rebuilding, 3):
            keeps += (
                f", though for {names} only in the second half of the years: no policy can do so "
                "sooner"
            )
        who = "no new policy" if best == "baseline" else called(best)
        return f"The best choice is {who}, with {worth}. {keeps}.{self._losses(best)}"

    def _change(self, policy: str, measure: str, name: str, unit: str = "") -> str:
        """`catch falls by 3,000 t a year (5%)`, or nothing if that is not clear."""
        gaps = self.tables["differences"]
        mine = gaps[(gaps.policy == policy) & (gaps.measure == measure) & (gaps.species == "")]
        row, usual = mine.iloc[0], self._rows[measure]["baseline"]
        if not row.low * row.high > 0 or abs(row.difference) < 0.005 * abs(usual):
            return ""
        verb = ("rise" if row.difference > 0 else "fall") + "s" * (name not in ("jobs", "boats"))
        share = (
            f" ({abs(row.difference / usual):.0%})"
            if measure in ("yield", "jobs", "boats") and usual
            else ""
        )
        return f"{name} {verb} by {amount(abs(row.difference), unit)}{share}"

    def _price_of(self, policy: str) -> str:
        """What a policy costs, and who gains and who loses."""
        if policy == "baseline":
            return ""
        row, scenario = self._rows.loc[policy], self.scenario
        fish = f"{scenario.biomass_unit or ''} a year".strip()
        changes = [
            self._change(policy, "yield", "the catch", fish),
            self._change(policy, *self._work),
        ]
        if self._priced and row.cost > 0:
            changes.insert(
                0, f"carrying it out costs {amount(row.cost, scenario.money_unit)} (discounted)"
            )
        if self._priced and row.levies:
            verb = "collects" if row.levies > 0 else "gives"
            changes.append(
                f"the treasury {verb} {amount(abs(row.levies), scenario.money_unit)} a year"
            )
        said = listed(list(filter(None, changes))) or "the catch and the fleets change little"
        measure, by_port = "profit" if self._priced else "catch", "ports" in self.tables
        sides = stakes.winners(self.tables["ports" if by_port else "fleets"], policy, measure)
        shifts = [
            f"{verb} {'at' if by_port else 'for'} {listed(names, 4)}"
            for verb, names in zip(("rises", "falls"), sides, strict=True)
            if names and (self._priced or len(scenario.fleets) > 1)
        ]
        return (
            f"Under {called(policy)}, {said}."
            + f" {measure.capitalize()} {', and '.join(shifts)}." * bool(shifts)
        )

    def _is_near_the_bound(self, policy: str) -> bool:
        bound, runs = self._max_risk, self.settings["replicates"]
        return bool(
            abs(self._advice.risk[policy] - bound) < 2 * math.sqrt(bound * (1 - bound) / runs)
        )

    def _rival(self) -> str:
        advice, values = self._advice, self._rows[self._advice.value]
        richer = values[values > values[advice.best]].sort_values(ascending=False).index.tolist()
        near = [name for name in richer if self._is_near_the_bound(name)]
        for name in [*near, *richer][:1]:
            more, who = amount(values[name] - values[advice.best], self._value_unit), called(name)
            said = (
                f"{who[0].upper()}{who[1:]} would give {more} more, but its risk is "
                f"{self._risk_of(name)}."
            )
            return said + (
                " More replicates could yet show it to be safe, and so the best."
                if near
                else self._losses(name)
            )
        if len(advice.ranked) == 1:
            return ""
        second = advice.ranked[1]
        if (gap := values[advice.best] - values[second]) <= self._rows.behind_margin[second]:
            return f"In {self._value_name}, these runs cannot tell it from {called(second)}."
        return f"The next best is {called(second)}, with {amount(gap, self._value_unit)} less."

    def _findings(self) -> list[str]:
        """What each policy changes."""
        risk, found = self._advice.risk, []
        for policy in risk.index[1:]:
            before, after = chance(risk["baseline"]), self._risk_of(policy)
            moved = (
                "risk "
                f"{'stays at' if before == chance(risk[policy]) else f'goes from {before} to'} "
                f"{after}"
            )
            value = self._change(policy, self._advice.value, self._value_name, self._value_unit)
            outcome = f"{value}, and the {moved}" if value and self._priced else moved
            found.append(f"{self._price_of(policy)} The {outcome}.")
        return [*found, *self.settings["notes"]]

    def _assumptions(self, chosen: str) -> list[str]:
        scenario, rows = self.scenario, self._rows
        said = [grounds.of_numbers(scenario), *grounds.of_chance(scenario)]
        said += grounds.of_compliance(scenario, rows.index)
        free = [name for name in rows.index[1:] if not rows.cost[name] > 0]
        if self._priced and free:
            free.sort(key=lambda name: name != chosen)
            said.append(
                f"No cost or yearly_cost is given for {listed([*map(called, free)], 4)}, so that "
                "counts as free."
            )
        if self._priced and (idle := [n for n, f in scenario.fleets.items() if not f.cost]):
            said.append(
                f"No cost is given for {listed(idle, 4)}, so all its revenue counts as profit."
            )
        if not self._priced:
            said.append("Policies are ranked by their catch, however much effort it takes.")
        return said

    def _rests_on(self) -> list[str]:
        rows, advice, said = self._rows, self._advice, self._assumptions(self.best)
        if self._priced and "buyers_surplus" in rows and rows.buyers_surplus.any():
            wider = (rows.net_value + rows.buyers_surplus)[advice.ranked].idxmax()
            effect = (
                "the choice would be the same"
                if wider == advice.best
                else f"{called(wider)} would be best"
            )
            said.append(
                f"Net value leaves out what buyers gain from cheaper fish. With that, {effect}."
            )
        if advice.safe and self._is_near_the_bound(advice.best):
            said.append(
                f"With {self.settings['replicates']:,} runs, the risk of {called(advice.best)} "
                f"could lie above {chance(self._max_risk)}, which would change the choice. Use "
                "more replicates."
            )
        return said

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
        return {"best": self.best, "policies": policies}

    def _charts(self) -> dict[str, Chart]:
        from experiments.management import figures, places

        scenario, tables, advice = self.scenario, self.tables, self._advice
        limited, judged = (self.settings.get(k, []) for k in ("on_spawners", "status_on_spawners"))
        charts, label = {}, heading(f"change in {self._value_name}", self._value_unit)
        if len(self._rows) > 1:
            charts["choice"] = Chart(
                "Each policy against the baseline",
                "Lines are 95% intervals for the mean over the runs.",
                lambda f: figures.choice(f, tables["differences"], advice, label),
            )
        charts["trajectories"] = Chart(
            "Stocks and fleets",
            "Means of the runs.",
            lambda f: figures.trajectories(
                f, scenario, tables["trajectories"], tables["species"], limited
            ),
        )
        if "cells" in tables:
            charts |= places.charts(scenario, tables["cells"], self._rows.index.tolist())
        charts["trade-offs"] = Chart(
            "Trade-offs",
            "The line joins the policies that no other beats on both axes: the Pareto front.",
            lambda f: figures.trade_offs(
                f,
                scenario,
                tables["policies"].assign(risk3=advice.risk.to_numpy()),
                advice.value,
                label.replace("change in ", ""),
                self._work,
            ),
        )
        if tables["species"].fishing_status.notna().any():
            charts["kobe"] = Chart(
                "Kobe plot",
                "The stock and the fishing in the last year of the median run, as multiples of "
                "those at the maximum sustainable yield (MSY). Lower right is a healthy stock, "
                "lightly fished.",
                lambda figure: figures.kobe(figure, tables["species"], judged),
            )
        return charts

    def _exhibits(self) -> list[Exhibit]:
        judged = self.settings.get("status_on_spawners", [])
        return exhibits.of_comparison(self.scenario, self.tables, self._priced, judged)

    def _method(self) -> list[str]:
        worth = (
            "Profit is the fleets' own, after taxes, fees and fines. Those only move money to the "
            "treasury, so net value adds them back. Each year is discounted from its middle, and "
            "nothing counts after the last. "
        )
        return [
            "In each replicate, every policy meets the same parameters, weather, spills, "
            f"catastrophes and survey errors. {worth * self._priced}MSY is that of the baseline's "
            "mix of fleets in the last year's conditions, with each replicate's own parameters."
        ]
