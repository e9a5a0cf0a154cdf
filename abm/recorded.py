"""An ensemble run through the Mesa model, so that a rule in plain Python can take part."""

from dataclasses import dataclass

from abm import memory
from abm.ensemble import Job
from abm.manager import HarvestRule
from abm.model import FisheryModel
from abm.rules import records
from abm.state import Lake, Log, Table


class _RecordedModel(FisheryModel):
    """Starts from a job's lake, and watches it as the compiled driver does."""

    def __init__(self, job: "RuledJob", replicate: int) -> None:
        self._job = job
        super().__init__(
            job.scenario, seed=job.seed, replicate=replicate, policy=job.policy, rule=job.rule
        )

    def _build_lake(self) -> Lake:
        return memory.pack(self._job.lake(self.replicate))[0]


@dataclass(frozen=True)
class RuledJob(Job):
    """A job with a user's harvest control rule."""

    rule: HarvestRule | None = None

    @property
    def block_size(self) -> int:  # type: ignore[override]
        """Agents are a thousand times slower than the compiled loop."""
        return 1

    def log(self, first: int, count: int, stop: Table | None = None) -> Log:
        """Run `count` replicates from `first` on."""
        log = memory.blank_log(self.lake(), count, self.logged)
        for row in range(count):
            model = _RecordedModel(self, first + row)
            log.replicate[row] = first + row
            records.write_year(model._lake, log, row)
            while model.running and not (stop is not None and stop[0]):
                model.step()
                if model.year % 1 == 0:
                    records.write_year(model._lake, log, row)
        return log
