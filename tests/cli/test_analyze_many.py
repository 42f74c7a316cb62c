import errno
import json
import multiprocessing
import os
import signal
import time

import numpy as np
import pytest

from afweb.cli import main
from afweb.cli.analyze import batch, outcomes
from detection.simulation import simulate

needs_fork = pytest.mark.skipif(not batch.FORKS, reason="a patch reaches only forked workers")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    for rhythm in ("af", "normal"):
        np.savetxt(f"{rhythm}.csv", simulate(rhythm, seed=1).samples_mv, fmt="%.3f", header="fs=300")
    return ["af.csv", "normal.csv", "normal.csv", "af.csv"]


def before_reading(monkeypatch, act):
    read = outcomes.recordings_at

    def recordings_at(file, **options):
        act(file)
        return read(file, **options)

    monkeypatch.setattr(outcomes, "recordings_at", recordings_at)


def rhythms(capsys):
    return [json.loads(line).get("rhythm") for line in capsys.readouterr().out.splitlines()]


@pytest.mark.slow
@needs_fork
def test_output_keeps_its_order_when_the_first_file_finishes_last(files, capsys, monkeypatch, tmp_path):
    def hold_the_first(file):
        if file == "absent.csv":
            (tmp_path / "last-begun").touch()
        deadline_s = time.monotonic() + 60
        while file == "af.csv" and not (tmp_path / "last-begun").exists():
            assert time.monotonic() < deadline_s
            time.sleep(0.01)

    before_reading(monkeypatch, hold_the_first)
    main(["analyze", "--json", "--jobs", "2", "af.csv", "normal.csv", "absent.csv"])
    assert rhythms(capsys) == ["af", "normal", None]


@pytest.mark.slow
@needs_fork
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_file_that_kills_its_worker_costs_only_itself(files, capsys, monkeypatch, jobs):
    before_reading(monkeypatch, lambda file: file == "fatal" and os.kill(os.getpid(), signal.SIGKILL))
    already = set(multiprocessing.active_children())
    assert main(["analyze", "--json", "--jobs", jobs, "fatal", *files, "fatal"]) == 1
    assert rhythms(capsys) == [None, "af", "normal", "normal", "af", None]
    assert set(multiprocessing.active_children()) == already


@pytest.mark.slow
def test_workers_also_run_where_they_cannot_be_forked(files, capsys, monkeypatch):
    monkeypatch.setattr(batch, "FORKS", False)
    assert main(["analyze", "--json", "--jobs", "1", *files]) == 0
    assert rhythms(capsys) == ["af", "normal", "normal", "af"]


def test_one_file_starts_no_worker(files, capsys, monkeypatch):
    monkeypatch.delattr(batch, "Pool")
    assert main(["analyze", "--json", "af.csv"]) == 0
    assert rhythms(capsys) == ["af"]


@pytest.mark.slow
def test_progress_shows_only_on_a_terminal_and_never_among_the_results(files, capsys, monkeypatch):
    main(["analyze", "--json", *files])
    plain = capsys.readouterr()
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    main(["analyze", "--json", *files])
    on_terminal = capsys.readouterr()
    assert (plain.err, plain.out) == ("", on_terminal.out)
    assert "4/4" in on_terminal.err


@needs_fork
def test_a_worker_that_cannot_be_forked_ends_the_command_with_its_cause(files, capsys, monkeypatch):
    def fork():
        raise OSError(errno.EAGAIN, "No more processes")

    monkeypatch.setattr(os, "fork", fork)
    assert main(["analyze", "--json", *files]) == 1
    assert "No more processes" in capsys.readouterr().err
