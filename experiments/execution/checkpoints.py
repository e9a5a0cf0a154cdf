"""Finished work, saved in the result's folder until the result itself is."""

import hashlib
import json
import logging
import os
import secrets
import shutil
import time
import zipfile
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np

from abm.jit import FINGERPRINT
from abm.seeds import choose_seed
from abm.summary import Summary
from experiments.output.folder import UNFINISHED, check_free, read_json, writing_to
from experiments.output.frames import plain
from fishery import NyanzaError, Scenario

_SECONDS_BETWEEN_SAVES = 1.0


def identify(question: Any, seed: int | None) -> str:
    """A digest of everything that a result's numbers depend on."""

    def encode(value: Any) -> Any:
        # Nothing can tell whether a user's function has changed, so its work is never reused.
        return value.model_dump() if isinstance(value, Scenario) else secrets.token_hex()

    text = json.dumps([plain(question), seed, version("nyanza"), FINGERPRINT], default=encode)
    return hashlib.sha256(text.encode()).hexdigest()


class Checkpoints:
    """The summaries of a question's jobs so far. A question asks for its jobs in a fixed order."""

    def __init__(self, out: Path, question: Any, seed: int | None, overwrite: bool) -> None:
        self.out, self._folder = out, out / UNFINISHED
        earlier = read_json(self._folder / "request.json")
        guess = earlier.get("seed") if seed is None else seed
        self._resuming = bool(earlier) and earlier.get("request") == identify(question, guess)
        if earlier and not self._resuming and not overwrite:
            raise NyanzaError(
                f"{out} holds unfinished work on another scenario, seed, option or version; repeat "
                "that command to finish it, choose another folder, or discard it with --overwrite"
            )
        if not earlier and os.path.isdir(self._folder):  # killed before anything was in it
            shutil.rmtree(self._folder, ignore_errors=True)
        check_free(out, overwrite or self._resuming)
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
            self._save()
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
            self._save()
            now = time.monotonic()
            self._due = now + max(_SECONDS_BETWEEN_SAVES, 20 * (now - began))

    def _save(self) -> None:
        with writing_to(self.out):
            if not self._started:
                shutil.rmtree(self._folder, ignore_errors=True)
                self._folder.mkdir(parents=True)
                text = json.dumps({"request": self.request, "seed": self.seed}).encode()
                self._replace("request.json", lambda file: file.write(text))
                self._started = True
            while self._unsaved:
                slot, summary = self._unsaved.popitem()
                arrays: dict[str, Any] = {"count": summary.count}
                arrays |= {f"mean {name}": value for name, value in summary.mean.items()}
                arrays |= {f"squares {name}": value for name, value in summary.squares.items()}
                arrays |= {f"pieces {name}": summary.kept(name) for name in summary.pieces}
                self._replace(f"{slot}.npz", partial(np.savez, **arrays))

    def _replace(self, name: str, write: Callable[[BinaryIO], Any]) -> None:
        """A kill at any moment leaves the old file or the new, never a part of one."""
        partial_file = self._folder / f"{name}.{os.getpid()}.part"
        with partial_file.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial_file, self._folder / name)
