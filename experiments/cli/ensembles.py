"""Commands that run ensembles."""

import experiments
from experiments.cli import options as o


def run(
    scenario: o.Source,
    replicates: o.Replicates = 1000,
    seed: o.Seed = None,
    years: o.Years = None,
    scale: o.Scale = None,
    policy: o.Policy = "baseline",
    changes: o.Changes = None,
    workers: o.Workers = None,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    as_json: o.Json = False,
) -> None:
    """Run a scenario as agents, beside its ODE."""
    fishery = o.read(scenario, changes, years, scale)
    o.answer(
        lambda: experiments.run(
            fishery, replicates=replicates, seed=seed, policy=policy, workers=workers, progress=True
        ),
        out,
        overwrite,
        as_json,
    )
