"""Do the agents converge to the ODE as the scale rises?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from abm.ensemble import Job
from abm.tables import Array
from experiments.execution import How, Runner, checked_replicates, conduct
from experiments.output.result import Chart, Exhibit, Result
from experiments.output.words import listed, number, percent
from experiments.questions import ladder
from fishery import NyanzaError, Scenario, chance, load
from fishery.cautions import cautions
from fishery.checks import MAX_COUNT
from fishery.files import Source
from meanfield import noise
from meanfield.destiny import Destiny, destiny, repeating_year
from meanfield.frozen import frozen
from meanfield.integration import trace
from meanfield.steady import MAX_VARIABLES
from meanfield.system import System

SLOPE, SLOPE_TOLERANCE = -0.5, 0.05
LONG_RUN_TOLERANCE = 1e-3
VARIANCE_TOLERANCE = 0.1

_DECADES = 4
_ENOUGH_HEADS = 100
_LONGEST_RUN = 1000


def converge(
    scenario: Source,
    *,
    scales: Sequence[float] | None = None,
    at_equilibrium: bool = False,
    ode: Source | None = None,
    replicates: int = 500,
    seed: int | None = None,
    policy: str = "baseline",
    **how: Unpack[How],
) -> "ConvergeResult":
    """Run ensembles over rising scales, and judge whether they converge to the ODE.

    `ode` is another scenario to take the ODE from, such as one with a paper's printed rates.
    The result's one table is `scales`.
    """
    return conduct(
        _converge,
        load(scenario),
        seed,
        how,
        scales=scales if scales is None else list(scales),
        at_equilibrium=at_equilibrium,
        ode=None if ode is None else load(ode),
        replicates=checked_replicates(replicates, 10),
        policy=policy,
    )


def _converge(
    scenario: Scenario,
    seed: int,
    runner: Runner,
    scales: Sequence[float] | None,
    at_equilibrium: bool,
    ode: Scenario | None,
    replicates: int,
    policy: str,
) -> "ConvergeResult":
    warnings = cautions(scenario, [policy], heads=False)
    scenario, left_out = chance.deterministic_part(scenario, policy)
    described = ode or scenario
    notes = []
    if at_equilibrium:
        still = frozen(scenario, policy, seasons=True)
        notes += [f"Conditions are held as they are in year {scenario.years}."] * still.changed
        scenario, described = still.scenario, frozen(described, policy, seasons=True).scenario
    system = System(described, policy)
    if system.scenario.names != scenario.names:
        raise NyanzaError("the ODE's scenario must have the same species and fleets, in order")
    fate = destiny(system.scenario, policy)
    start = fate.state if at_equilibrium else None
    if at_equilibrium and still.unsteady:
        start = repeating_year(described, policy)
        notes.append(f"With {listed(still.unsteady)}, the runs start at a year that repeats.")
    if at_equilibrium and start is None:
        raise NyanzaError(f"there is no equilibrium to start at: {fate.reason}")
    first = system.initial if start is None else start
    path = trace(system, first, np.arange(4 * scenario.years + 1) / 4)[0]
    levels, heads = system.levels(path), noise.head_sizes(system)
    counts = path / np.where(heads, heads, np.inf)
    head = np.divide(
        levels, system.levels(counts), out=np.zeros_like(levels), where=system.levels(counts) > 0
    ).max(axis=0)
    random = (head > 0) & levels.any(axis=0)
    if not random.any():
        raise NyanzaError("this scenario has no fish and no boats that could converge")
    units = np.where(random, ladder.yardstick(levels), np.inf)
    fewest = units / np.where(random, head, 1)
    most = (
        np.vstack([path, first if fate.state is None else fate.state])
        / np.where(heads, heads, np.inf)
    ).max()
    scales = _scales(scales, fewest.min(), max(most, system.levels(counts[0]).max()))

    smooth = len(first) <= MAX_VARIABLES and not system.switches
    variance = noise.variances(system, first, scenario.years) if smooth else None
    job = Job(scenario, replicates, seed, policy=policy, start=start)
    rungs, biases = ladder.Ladder(scenario, job, runner, levels[::4], units[::4], variance).climb(
        scales
    )
    if fate.kind == "stable":
        _add_long_run(job, runner, system, fate, random, rungs)
    when, who = np.unravel_index(fewest.argmin(), fewest.shape)
    settings = {
        "seed": seed,
        "replicates": replicates,
        "policy": policy,
        "scales": scales,
        "at_equilibrium": at_equilibrium,
        "left_out": left_out,
        "notes": notes,
        "warnings": warnings,
        "fate": fate.kind,
        "reason": fate.reason,
        "trough": {"name": scenario.names[who], "year": when / 4, "heads": fewest.min()},
        **biases,
    }
    return ConvergeResult(scenario, settings, {"scales": pd.DataFrame(rungs)})


def _scales(given: Sequence[float] | None, fewest: float, most: float) -> list[float]:
    """The given scales, or five from where the deepest trough holds enough heads."""
    if given is not None:
        scales = sorted(set(map(float, given)))
        if len(scales) < 2 or not all(0 < scale < math.inf for scale in scales):
            raise NyanzaError("scales needs at least two different numbers, each more than 0")
        return scales
    first = math.ceil(math.log10(_ENOUGH_HEADS / fewest))
    first = min(first, math.floor(math.log10(MAX_COUNT / (2 * most))) - _DECADES)
    return [10.0 ** (first + i) for i in range(_DECADES + 1)]


def _add_long_run(
    job: Job,
    runner: Runner,
    system: System,
    fate: Destiny,
    random: Array,
    rungs: list[dict[str, Any]],
) -> None:
    """Start at the equilibrium, and run long enough for a wrong rate to carry the agents off."""
    assert fate.state is not None
    levels = system.levels(fate.state)
    years = int(np.clip(math.ceil(6 / fate.return_rate), 20, _LONGEST_RUN))
    scenario = frozen(job.scenario, job.policy).scenario.updated({"years": years})
    job = replace(job, scenario=scenario, replicates=min(job.replicates, 100), start=fate.state)
    ladder.long_run(job, runner, levels, np.where(random & (levels > 0), levels, np.inf), rungs)


def _judge(miss: float, tolerance: float, half_interval: float) -> str:
    if abs(miss) <= tolerance:
        return "Passed"
    return "Unsure" if abs(miss) <= tolerance + half_interval else "Missed"


class ConvergeResult(Result[Scenario]):
    """Distances from the ODE over rising scales, and a verdict."""

    command = "converge"

    @property
    def verdict(self) -> str:
        """`converges`, `fails`, `inconclusive` or `not expected`."""
        if self._obstacles():
            return "not expected"
        marks = {mark for mark, _ in self._checks()}
        return (
            "fails" if "Missed" in marks else "inconclusive" if "Unsure" in marks else "converges"
        )

    @property
    def summary(self) -> pd.DataFrame:
        """The distances at each scale, relative to the ODE."""
        names = {
            "scale": "scale",
            "steps_per_year": "steps a year",
            "error": "distance",
            "error_se": "s.e.",
            "variance_ratio": "variance / LNA",
            "long_run": "long-run gap",
            "long_run_se": "its s.e.",
        }
        table = self.tables["scales"].filter(names).map(lambda value: number(value, 3))
        return table.assign(scale=self.tables["scales"].scale.map("{:g}".format)).rename(
            columns=names
        )

    def _findings(self) -> list[str]:
        """The verdict, each check, and where the distance comes from."""
        headline = {
            "converges": "The agents converge to the ODE.",
            "fails": "The agents fail to converge to the ODE.",
            "inconclusive": "Too few replicates to tell whether the agents converge.",
            "not expected": f"Convergence is not to be expected: {listed(self._obstacles())}.",
        }[self.verdict]
        checks = [f"{mark}: {said}." for mark, said in self._checks()]
        untested = self.settings["fate"] == "untested"
        skipped = [f"The long run was not tested: {self.settings['reason']}."] * untested
        if left_out := self.settings["left_out"]:
            skipped.append(f"The ODE leaves out {listed(left_out)}, so the agents did too.")
        return [headline, *checks, *skipped, *self.settings.get("notes", []), *self._sources()]

    def _slope(self) -> tuple[float, float]:
        table = self.tables["scales"]
        return ladder.slope(*(table[key].to_numpy() for key in ("scale", "error", "error_se")))

    def _obstacles(self) -> list[str]:
        settings, trough = self.settings, self.settings["trough"]
        obstacles = [settings["reason"]] if settings["fate"] not in ("stable", "untested") else []
        if (heads := trough["heads"] * settings["scales"][0]) < 10:
            enough = _ENOUGH_HEADS / trough["heads"]
            obstacles.append(
                f"the ODE takes {trough['name']} down to {number(heads, 2)} heads in year "
                f"{trough['year']:.0f} at the smallest scale, a trough that whole heads may not "
                f"survive (the test would have to start at scale {enough:.0e} and still keep every "
                f"count under {MAX_COUNT:.0e})"
            )
        return obstacles

    def _checks(self) -> list[tuple[str, str]]:
        table, (slope, half) = self.tables["scales"], self._slope()
        last = table.iloc[-1]
        if not last.error:
            return [("Passed", "every run equals the ODE in every recorded year")]
        said = f"the distance falls with slope {slope:.3f} ± {half:.3f}; the target is -0.5 ± 0.05"
        checks = [(_judge(slope - SLOPE, SLOPE_TOLERANCE, half), said)]
        if "long_run" in last:
            gap = percent(last.long_run)
            said = f"started at the equilibrium, the long-run average is {gap} off; 0.1% is allowed"
            checks.append(
                (_judge(last.long_run, LONG_RUN_TOLERANCE, 1.96 * last.long_run_se), said)
            )
        if not math.isnan(ratio := self._variance_ratio()):
            # As wide as if all years and species moved as one, which is the worst case.
            half = 1.96 * math.sqrt(2 / (self.settings["replicates"] * (len(table) - 1)))
            said = (
                f"the variance is {number(ratio, 3)} times that of the linear noise "
                "approximation (LNA); the target is 1 ± 0.1"
            )
            checks.append((_judge(ratio - 1, VARIANCE_TOLERANCE, half), said))
        return checks

    def _variance_ratio(self) -> float:
        """Over all scales but the first, where the approximation is at its worst."""
        return float(self.tables["scales"].variance_ratio.iloc[1:].mean())

    def _sources(self) -> list[str]:
        table, own_steps = self.tables["scales"], self.scenario.steps_per_year
        first, last = table.iloc[0], table.iloc[-1]
        if not last.error or last.noise > 0.3:  # nothing to apportion, or no path to measure from
            return []
        size = (
            f"whole heads shift the mean by {number(first.size_bias, 2)} (finite-size bias)"
            if first.size_bias > 2 * first.sampling
            else f"any finite-size bias is within the sampling error, {number(first.sampling, 2)}"
        )
        said = [
            f"At the smallest scale, runs scatter by {number(first.noise, 2)} (noise), and {size}."
        ]
        if last.steps_per_year > own_steps:
            said.append(
                f"The scenario's {own_steps} steps a year shift the mean by "
                f"{number(self.settings['own_step_bias'], 2)} (time-step bias), which would show "
                f"at large scales, so up to {last.steps_per_year:.0f} were taken."
            )
        if self.settings["last_bias"] > last.noise + 3 * last.step_bias:
            said.append(
                f"At the largest scale the mean is still {number(self.settings['last_bias'], 2)} "
                "from the ODE. Neither noise nor the time step explains it: the two models differ."
            )
        return said

    def _json(self) -> dict[str, Any]:
        table, (slope, half) = self.tables["scales"], self._slope()
        return {
            "errors": table.error.tolist(),
            "standard_errors": table.error_se.tolist(),
            "slope": slope,
            "slope_interval": [slope - half, slope + half],
            "variance_ratio": self._variance_ratio(),
            "long_run": table["long_run"].tolist() if "long_run" in table else None,
            "verdict": self.verdict,
        }

    def _charts(self) -> dict[str, Chart]:
        from experiments.figures.convergence import distances

        caption = "Root mean square distances, relative to the ODE. Bars are 95% intervals."
        table, slope = self.tables["scales"], self._slope()[0]
        return {
            "convergence": Chart(
                "Distance from the ODE", caption, lambda f: distances(f, table, slope)
            )
        }

    def _exhibits(self) -> list[Exhibit]:
        names = {
            "scale": "scale",
            "noise": "noise",
            "predicted": "predicted noise",
            "step_bias": "time-step bias",
            "size_bias": "finite-size bias",
            "sampling": "sampling error",
        }
        caption = "A bias that is not well above the sampling error cannot be told from zero."
        parts = self.tables["scales"].filter(names).rename(columns=names)
        return [Exhibit("Where the distance comes from", caption, parts)]

    def _method(self) -> list[str]:
        return [
            "The distance is the root mean square of (run - ODE) / ODE over replicates, years, "
            "species and changing fleets. A path that fades for good below 1% of its peak is "
            "measured against that 1%. Time-step bias is how far halving the step moves the mean "
            "at the largest scale; finite-size bias is how far the mean at one scale is from that "
            "at the largest. The long run starts at the equilibrium, lasts six times the ODE's "
            "return time (20 to 1,000 years), and is averaged over its second half."
        ]
