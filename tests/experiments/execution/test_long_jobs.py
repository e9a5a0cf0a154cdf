"""Stopping and resuming, saved results, and clusters, with real processes."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from support import stock, wild_lake

import experiments
import fishery
from fishery import NyanzaError

JOB = ["risk", "mpele-1b", "--scale", "0.3", "--replicates", "12000", "--json"]
SCRIPTS = Path(sys.executable).parent


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def local(seed):
    return experiments.risk(fishery.load("mpele-1b", {"scale": 0.3}), replicates=12_000, seed=seed)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_to_the_same_numbers(how, nyanza, caplog):
    job = subprocess.Popen(
        [sys.executable, "-m", "experiments", *JOB, "--workers", "1", "--out", "o"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_for(Path("o/.unfinished/1.npz").exists)
    job.send_signal(how)
    assert b"Traceback" not in job.communicate()[1]
    assert not Path("o/result.json").exists()

    assert "unfinished work" in nyanza.error(*JOB, "--seed", 1, "--out", "o")
    assert "unfinished work" in nyanza.error(*JOB, "--years", 9, "--out", "o")
    assert "not empty" in nyanza.error("equilibria", "mpele-1b", "--out", "o")
    answer = json.loads(nyanza.text(*JOB, "--out", "o"))
    assert "Resuming" in caplog.text
    assert answer == local(answer["seed"]).to_dict() == experiments.load_result("o").to_dict()
    assert not Path("o/.unfinished").exists()


def test_asking_again_reuses_the_answer_and_asking_otherwise_is_refused(tmp_path):
    first = experiments.run("mpele-1b", replicates=5, seed=1, out=tmp_path)
    written = (tmp_path / "report.html").stat().st_mtime_ns
    assert (
        experiments.run("mpele-1b", replicates=5, seed=1, out=tmp_path).to_dict() == first.to_dict()
    )
    with pytest.raises(NyanzaError, match="not empty"):
        experiments.run("mpele-1b", replicates=5, seed=2, out=tmp_path)
    assert (tmp_path / "report.html").stat().st_mtime_ns == written


def test_a_damaged_or_newer_folder_is_named(tmp_path):
    experiments.run(stock(2, initial=5), replicates=2, seed=1, out=tmp_path)
    (tmp_path / "catch.csv").write_text("year\n")
    with pytest.raises(NyanzaError, match=r"damaged: catch\.csv"):
        experiments.load_result(tmp_path)
    (tmp_path / "result.json").write_text('{"format": 2}')
    with pytest.raises(NyanzaError, match="upgrade"):
        experiments.load_result(tmp_path)


def test_a_record_too_large_for_memory_is_refused():
    zones = {f"z{i}": {"neighbours": []} for i in range(500)}
    with pytest.raises(NyanzaError, match="MB, past the limit"):
        experiments.run(stock(100_000, initial=1e6).updated({"zones": zones}), replicates=1)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback."""
    file, processes = tmp_path / "scheduler.json", []

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [SCRIPTS / "dask", *arguments, *common]
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_numbers_although_a_worker_is_killed(cluster, tmp_path):
    from distributed import Client

    address, worker = cluster
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        command = [sys.executable, "-m", "experiments", *JOB, "--seed", "1", "--scheduler", address]
        job = subprocess.Popen([*command, "--out", tmp_path / "o"], stdout=subprocess.PIPE)
        wait_for(
            lambda: (tmp_path / "o/.unfinished").exists() and all(client.processing().values())
        )
        worker.kill()
        assert json.loads(job.communicate(timeout=120)[0]) == local(1).to_dict()
        assert len(client.nthreads()) == 1

        here, there = (
            experiments.run(wild_lake(), replicates=40, seed=1, policy="managed", client=where)
            for where in (None, client)
        )
        for name, table in here.tables.items():
            pd.testing.assert_frame_equal(table, there.tables[name], check_exact=True)
