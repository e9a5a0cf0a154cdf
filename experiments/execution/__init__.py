"""Where and how ensembles run. Nothing here changes a number in a result."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypedDict, TypeVar, cast

from abm.seeds import choose_seed, whole_number
from experiments.execution.checkpoints import Checkpoints, identify
from experiments.execution.progress import progress_bar
from experiments.execution.runner import Runner
from experiments.output import folder
from experiments.output.loading import load_result
from experiments.output.result import Result
from fishery import Scenario

__all__ = ["How", "Runner", "checked_replicates", "conduct", "progress_bar"]

MAX_REPLICATES = 10**12

Answer = TypeVar("Answer", bound=Result[Scenario])


class How(TypedDict, total=False):
    """The keyword arguments that every long job takes."""

    workers: int | None
    """Threads. By default, one for each core."""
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


def conduct(
    work: Callable[..., Answer], scenario: Scenario, seed: int | None, how: How, **options: Any
) -> Answer:
    """Call `work(scenario, seed, runner, **options)`, resuming and saving if there is a folder."""
    if unknown := how.keys() - How.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    seed = seed if seed is None else choose_seed(seed)
    out, checkpoints = how.get("out"), None
    if out is not None:
        out, overwrite = Path(out), how.get("overwrite", False)
        question = [work.__qualname__, scenario, options]
        finished = folder.read_json(out / folder.MANIFEST).get("request")
        if finished == identify(question, seed) and not overwrite:
            return cast(Answer, load_result(out))
        checkpoints = Checkpoints(out, question, seed, overwrite)
        seed = checkpoints.seed
    with ExitStack() as stack:
        client = how.get("client")
        if isinstance(client, str):
            from experiments.execution.cluster import connected

            client = stack.enter_context(connected(client))
        runner = Runner(how.get("workers"), how.get("progress", False), client, checkpoints)
        if checkpoints:
            stack.enter_context(checkpoints)
        result = work(scenario, choose_seed(seed), runner, **options)
        if checkpoints:
            folder.save(result, checkpoints.out, True, checkpoints.request)
    return result
