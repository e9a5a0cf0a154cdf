"""Mpele's set 1b, written for each engine.

Each function takes a scale and returns `run(replicates)`, which gives counts as
[replicate, year 0 to 50, species]. Building and compiling are not timed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Engine = Callable[[int], Any]

YEARS = 50
NAMES = ("perch", "tilapia", "dagaa")
GROWTH = np.array([0.91, 0.7, 0.21])
GAIN = np.array([[0, 0, 0.001], [0.02, 0, 0.001], [0, 0, 0]])  # [predator, prey]
LOSS = GAIN.T + np.diag([0.003, 0.055, 0.001])  # [victim, cause]


def _reactions(scale: float) -> list[tuple[float, list[str], list[str]]]:
    """Mass-action constants, reactants and products."""
    reactions = []
    for i, a in enumerate(NAMES):
        reactions.append((GROWTH[i], [a], [a, a]))
        for j, b in enumerate(NAMES):
            if GAIN[i, j]:
                reactions.append((GAIN[i, j] / scale, [a, b], [a, a, b]))
            if LOSS[i, j]:
                reactions.append((LOSS[i, j] / scale, [a, b], [b]))
    return reactions


def nyanza(scale: float, method: str = "auto") -> Engine:
    from abm.ensemble import Job
    from experiments.execution import Runner
    from fishery import load

    scenario = load("mpele-1b", {"scale": scale, "method": method})

    def run(n: int) -> Any:
        job = Job(scenario, n, 1, lambda log: {"level": log.level}, kept=("level",), keep=n)
        return Runner(workers=1).run(job).kept("level") * scale

    return run


def nyanza_exact(scale: float) -> Engine:
    return nyanza(scale, "exact")


def rebop(scale: float) -> Engine:
    from rebop import Gillespie

    model, rng = Gillespie(), np.random.default_rng(1)
    for constant, reactants, products in _reactions(scale):
        model.add_reaction(float(constant), reactants, products)
    start = dict.fromkeys(NAMES, int(10 * scale))

    def one() -> Any:
        result = model.run(start, tmax=YEARS, nb_steps=YEARS, rng=rng)
        return np.column_stack([result[name].values for name in NAMES])

    return lambda n: np.array([one() for _ in range(n)])


def gillespy2(scale: float) -> Engine:
    import gillespy2 as g

    model = g.Model(name="mpele")
    model.add_species([g.Species(name=n, initial_value=int(10 * scale)) for n in NAMES])
    for i, (constant, reactants, products) in enumerate(_reactions(scale)):
        model.add_parameter(g.Parameter(name=f"k{i}", expression=float(constant)))
        model.add_reaction(
            g.Reaction(
                name=f"r{i}",
                reactants={name: reactants.count(name) for name in reactants},
                products={name: products.count(name) for name in products},
                propensity_function="*".join([f"k{i}", *reactants]),
            )
        )
    model.timespan(np.arange(YEARS + 1.0))
    solver = (g.SSACSolver if scale == 1 else g.TauLeapingCSolver)(model=model)

    def run(n: int) -> Any:
        results = model.run(solver=solver, number_of_trajectories=n, seed=1)
        return np.array([np.column_stack([path[name] for name in NAMES]) for path in results])

    return run


def copasi(scale: float) -> Engine:
    import basico

    model = basico.new_model(name="mpele", quantity_unit="#")
    basico.add_compartment("lake", 1.0, model=model)
    for name in NAMES:
        basico.add_species(name, "lake", initial_concentration=10.0 * scale, model=model)
    for i, (constant, reactants, products) in enumerate(_reactions(scale)):
        basico.add_reaction(
            f"r{i}", f"{' + '.join(reactants)} -> {' + '.join(products)}", model=model
        )
        basico.set_reaction_parameters(f"(r{i}).k1", value=float(constant), model=model)
    method = "directMethod" if scale == 1 else "adaptivesa"

    def one() -> Any:
        frame = basico.run_time_course(
            model=model,
            duration=YEARS,
            intervals=YEARS,
            automatic=False,
            method=method,
            use_numbers=True,
            max_steps=10**9,
        )
        return frame[list(NAMES)].to_numpy()

    return lambda n: np.array([one() for _ in range(n)])


def numpy_leap(scale: float) -> Engine:
    """Monthly Poisson leaps with the rates frozen, over all replicates at once."""
    rng = np.random.default_rng(1)

    def run(n: int) -> Any:
        counts = np.full((n, 3), 10.0 * scale)
        path = [counts]
        for step in range(1, 12 * YEARS + 1):
            x = counts / scale
            births = rng.poisson(counts * (GROWTH + x @ GAIN.T) / 12)
            counts = np.maximum(counts + births - rng.poisson(counts * (x @ LOSS.T) / 12), 0)
            if step % 12 == 0:
                path.append(counts)
        return np.stack(path, axis=1)

    return run


def mesa_per_fish(scale: float) -> Engine:
    """The textbook Mesa model: every fish is an agent that tosses its own coins each month."""
    import mesa

    class Fish(mesa.Agent):
        def __init__(self, model: Any, kind: int) -> None:
            super().__init__(model)
            self.kind = kind
            model.counts[kind] += 1

        def step(self) -> None:
            if self.random.random() < self.model.birth[self.kind]:
                Fish(self.model, self.kind)
            if self.random.random() < self.model.death[self.kind]:
                self.model.counts[self.kind] -= 1
                self.remove()

    class Lake(mesa.Model):
        def __init__(self, rng: int) -> None:
            super().__init__(rng=rng)
            self.counts = [0, 0, 0]
            for kind in range(3):
                Fish.create_agents(self, int(10 * scale), kind)

        def step(self) -> None:
            x = np.array(self.counts) / scale
            self.birth, self.death = ((GROWTH + GAIN @ x) / 12).tolist(), (LOSS @ x / 12).tolist()
            self.agents.do("step")

    def one(seed: int) -> Any:
        lake, path = Lake(seed), []
        for step in range(12 * YEARS):
            if step % 12 == 0:
                path.append(list(lake.counts))
            lake.step()
        return [*path, lake.counts]

    return lambda n: np.array([one(seed) for seed in range(n)])
