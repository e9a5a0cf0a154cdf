"""Where and how ensembles run. Nothing here changes a number in a result."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, cast

from abm.seeds import choose_seed, whole_number
from experiments.execution.checkpoints import Checkpoints, identify
from experiments.execution.processes import Processes
from experiments.execution.progress import progress_bar
from experiments.execution.runner import Runner
from experiments.output import folder
from experiments.output.reading import read_result
from experiments.output.result import Result
from fishery import Scenario

if TYPE_CHECKING:
    from abm.own_agents import OwnAgents

__all__ = ["Classes", "How", "Runner", "checked_replicates", "conduct", "progress_bar"]

MAX_REPLICATES = 10**12

Answer = TypeVar("Answer", bound=Result[Scenario])

Classes = type | Mapping[str, type] | None
"""A subclass of an agent for all, or one for each of some species or fleets."""


class How(TypedDict, total=False):
    """The keyword arguments that every long job takes."""

    workers: int | None
    """Threads, or processes for your own agents. By default, one for each core."""
    client: Any
    """A Dask client, or its scheduler's address, to run on instead."""
    out: str | os.PathLike[str] | None
    """A folder for the result. Work is saved there as it goes, and the same call resumes it."""
    overwrite: bool
    """Whether `out` may hold something else."""
    progress: bool
    """Whether to show a progress bar."""


def checked_replicates(replicates: int, least: int = 1) -> int:
    """The number of replicates, or an error that says what it must be."""
    return whole_number(replicates, "replicates", least, MAX_REPLICATES)


def _own_agents(scenario: Scenario, cohorts: Any, fleets: Any) -> "OwnAgents | None":
    if cohorts is None and fleets is None:
        return None
    from abm.own_agents import OwnAgents  # which imports Mesa

    return OwnAgents.of(scenario, cohorts, fleets)


def conduct(
    work: Callable[..., Answer],
    scenario: Scenario,
    seed: int | None,
    how: How,
    classes: tuple[Any, Any] = (None, None),
    **options: Any,
) -> Answer:
    """Call `work(scenario, seed, runner, **options)`, resuming and saving if there is a folder.

    `classes` is a user's `cohort_class` and `fleet_class`.
    """
    if unknown := how.keys() - How.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    seed = seed if seed is None else choose_seed(seed)
    agents = _own_agents(scenario, *classes)
    out, checkpoints = how.get("out"), None
    if out is not None:
        out, overwrite = Path(out), how.get("overwrite", False)
        question = [work.__qualname__, scenario, options, agents]
        finished = folder.read_json(out / folder.MANIFEST).get("request")
        if finished == identify(question, seed) and not overwrite:
            return cast(Answer, read_result(out))
        checkpoints = Checkpoints(out, question, seed, overwrite)
        seed = checkpoints.seed
    with ExitStack() as stack:
        client = how.get("client")
        if isinstance(client, str):
            from experiments.execution.cluster import connected

            client = stack.enter_context(connected(client))
        runner = Runner(
            how.get("workers"),
            how.get("progress", False),
            client,
            checkpoints,
            agents,
            stack.enter_context(Processes()),
        )
        if checkpoints:
            stack.enter_context(checkpoints)
        result = work(scenario, choose_seed(seed), runner, **options)
        if agents:
            warnings = [*result.warnings, *agents.warnings(scenario)]
            result.settings.update(agents=agents.names, warnings=warnings)
        if checkpoints:
            folder.save(result, checkpoints.out, True, checkpoints.request)
    return result
