"""Which code made a result. A seed may give other draws under another engine."""

import hashlib
import json
import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).parent.parent
MANIFEST = "result.json"


def checksum(data: bytes) -> str:
    """A digest that does not depend on line ends, which git and editors change."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _digest() -> str:
    packages = ("abm", "experiments", "fishery", "meanfield")
    files = {
        p.relative_to(_ROOT).as_posix(): p for n in packages for p in (_ROOT / n).rglob("*.py")
    }
    sources = {name: checksum(path.read_bytes()) for name, path in sorted(files.items())}
    return checksum(json.dumps(sources).encode())[:16]


ENGINE = _digest()
"""A digest of all the source, as it was when this process first needed it."""


def read_json(path: Path) -> dict[str, Any]:
    """A file of ours, or nothing if it is missing or damaged."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_text(encoding="utf-8")))
    return {}


def manifest_of(source: object) -> dict[str, Any]:
    """The manifest of the result that `source` is, or whose scenario it is."""
    if not isinstance(source, str | os.PathLike):
        return {}
    path = Path(source)
    return read_json((path.parent if path.name == "scenario.toml" else path) / MANIFEST)


def note_a_fresh_run(source: object) -> None:
    """Say so, if a replicate of this saved result cannot be replayed."""
    if (manifest := manifest_of(source)) and manifest.get("engine") != ENGINE:
        logging.getLogger("nyanza").warning(
            "%s was made by another version of Nyanza, whose seeds may give other draws. "
            "This is a fresh run of its scenario, and not a replay.",
            source,
        )
