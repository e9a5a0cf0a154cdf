"""What release 1 stored still opens. `format-1` holds its folders, less pictures and reports."""

import json
import tarfile
from pathlib import Path

import pytest

import experiments

STORED = Path(__file__).parent / "format-1"
ANSWERS = json.loads((STORED / "answers.json").read_text(encoding="utf-8"))


def assert_holds(new, old):
    """Everything in `old` is in `new`, which may have more."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list) and old:
        for pair in zip(new[: len(old)], old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_stored_result_opens_whole_and_can_be_saved_again(name, tmp_path):
    folder = STORED / name
    if name == "papers":
        folder = tmp_path / name
        folder.mkdir()
        with tarfile.open(STORED / "papers.tar.xz") as archive:
            for member in archive:
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    result = experiments.load_result(folder)
    assert_holds(result.to_dict(), ANSWERS[name])
    assert result.findings[0][:30] in repr(result)
    if name != "papers":
        assert experiments.load_result(result.save(tmp_path).parent).to_dict() == result.to_dict()


@pytest.mark.parametrize("name", ["run", "compare", "fit-index"])
def test_a_stored_scenario_runs(name):
    result = experiments.run(STORED / name, replicates=1, seed=1)
    assert result.tables["trajectories"]["mean"].any()
