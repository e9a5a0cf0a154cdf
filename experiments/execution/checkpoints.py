"""Finished work, saved in the result's folder until the result itself is."""

import io
import json
import logging
import os
import shutil
import time
import zipfile
from typing import Any, Self

import numpy as np

from abm.seeds import choose_seed
from abm.summary import Summary
from experiments.output.folder import OVERWRITE, Folder, write_whole, writing_to
from experiments.output.frames import plain
from experiments.output.manifest import UNFINISHED
from fishery import NyanzaError, Scenario
from fishery.engine import ENGINE, checksum, read_json

_SECONDS_BETWEEN_SAVES = 1.0


def identify(question: Any, seed: int | None) -> str:
    """A digest of all that a result's numbers depend on. Empty if a user's own code is among it,
    since nothing can tell whether that has changed."""
    try:
        text = json.dumps([plain(question), seed, ENGINE], default=_as_json)
    except TypeError:
        return ""
    return checksum(text.encode())


def _as_json(value: Any) -> Any:
    if not isinstance(value, Scenario):
        raise TypeError
    return value.model_dump()


class Checkpoints:
    """The summaries of a question's jobs so far. A question asks for its jobs in a fixed order."""

    def __init__(self, folder: Folder, question: Any, seed: int | None, overwrite: bool) -> None:
        self.out, self._folder = folder.path, folder.path / UNFINISHED
        earlier = read_json(self._folder / "request.json")
        guess = earlier.get("seed") if seed is None else seed
        self._resuming = bool(earlier) and earlier.get("request") == identify(question, guess)
        if earlier and not self._resuming and not overwrite:
            raise NyanzaError(
                f"{self.out} holds unfinished work on another scenario, seed, option or version; "
                f"repeat that command to finish it, choose another folder, or discard it with "
                f"{OVERWRITE}"
            )
        if not earlier and os.path.isdir(self._folder):  # killed before anything was in it
            shutil.rmtree(self._folder, ignore_errors=True)
        folder.check_free(overwrite or self._resuming)
        self.seed = choose_seed(guess if self._resuming else seed)
        self.request = identify(question, self.seed)
        self._slots, self._due = 0, 0.0
        self._unsaved: dict[int, Summary] = {}
        self._started = self._resuming

    def __enter__(self) -> Self:
        if self._resuming:
            logging.getLogger("nyanza").warning("Resuming the unfinished work in %s.", self.out)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: Any) -> None:
        if kind is None:
            shutil.rmtree(self._folder, ignore_errors=True)
        elif issubclass(kind, KeyboardInterrupt) and (self._started or self._unsaved):
            self.save()
            logging.getLogger("nyanza").warning("Stopped. The same command resumes from here.")

    def next_slot(self) -> int:
        """The number of the next job."""
        self._slots += 1
        return self._slots

    def read(self, slot: int) -> Summary:
        """What was saved of a job. A damaged file only means running it again."""
        try:
            with (self._folder / f"{slot}.npz").open("rb") as file, np.load(file) as saved:
                summary = Summary(int(saved["count"]))
                for key in (key for key in saved if key != "count"):
                    part, name = key.split(" ", 1)
                    getattr(summary, part)[name] = [saved[key]] if part == "pieces" else saved[key]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return Summary()
        return summary if self._started else Summary()

    def note(self, slot: int, summary: Summary) -> None:
        """Take a job's progress, and save it when it is time."""
        self._unsaved[slot] = summary
        if not self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_SAVES
        elif (began := time.monotonic()) > self._due:
            self.save()
            now = time.monotonic()
            self._due = now + max(_SECONDS_BETWEEN_SAVES, 20 * (now - began))

    def save(self) -> None:
        """Save the progress that has been noted."""
        with writing_to(self.out):
            if self._unsaved and not self._started:
                shutil.rmtree(self._folder, ignore_errors=True)
                self._folder.mkdir(parents=True)
                request = json.dumps({"request": self.request, "seed": self.seed})
                write_whole(self._folder / "request.json", request.encode())
                self._started = True
            while self._unsaved:
                (slot, summary), file = self._unsaved.popitem(), io.BytesIO()
                arrays: dict[str, Any] = {"count": summary.count}
                arrays |= {f"mean {name}": value for name, value in summary.mean.items()}
                arrays |= {f"squares {name}": value for name, value in summary.squares.items()}
                arrays |= {f"pieces {name}": summary.kept(name) for name in summary.pieces}
                np.savez(file, **arrays)
                write_whole(self._folder / f"{slot}.npz", file.getvalue())
