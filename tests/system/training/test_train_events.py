"""A tiny event network from made-up databases, through the commands that make and score the real one."""

import numpy as np
import pytest

from afweb.cli import main
from detection import find_beats
from detection.classifiers.models import EVENTS_FILE, SHIPPED_EVENTS, Models
from detection.simulation import simulate
from detection.simulation.events import with_ventricular_fibrillation, with_wide_tachycardia
from tests.support.made_up_databases import TINIEST, TINY, annotate, write, write_strip_databases


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    data = write_strip_databases(tmp_path_factory.mktemp("data"))
    for seed, name in enumerate(["800", "801"]):
        ecg = simulate("other", seed=seed)
        write(data / "svdb", name, ecg.samples_mv, leads=2)
        beats_s = find_beats(ecg)
        is_early = np.diff(beats_s, prepend=-1) < 0.8 * np.median(np.diff(beats_s))
        annotate(data / "svdb", name, {0: "(N"}, beats_s, np.where(is_early, "V", "N"))
        write(data / "afpdb", f"n0{seed}", ecg.samples_mv, leads=2)
        fibrillating = with_ventricular_fibrillation(simulate("normal", duration_s=60, seed=seed), 20, 60)
        write(data / "vfdb", f"41{seed}", fibrillating.samples_mv, leads=2)
        annotate(data / "vfdb", f"41{seed}", {0: "(N", 20: "(VF"})
    alarms = {"v100s": 1, "v101s": 0, "v200s": 1, "v201s": 0}
    for name, is_true in alarms.items():
        ecg = simulate("normal", duration_s=60, seed=1)
        write(data / "cinc2015", name, (with_wide_tachycardia(ecg, 55, 60) if is_true else ecg).samples_mv)
    lines = (f"{name},Ventricular_Tachycardia,{is_true}\n" for name, is_true in alarms.items())
    (data / "cinc2015" / "ALARMS").write_text("".join(lines))
    return data


def test_each_person_is_scored_by_a_network_that_never_saw_them(data, capsys, monkeypatch):
    from detection.research.events import trials
    from detection.training.events import folds

    taught, scored = [], []

    def write_event_network(sources, noises, steps, seed, path):
        taught.append({source.person for source in sources})
        path.write_bytes(SHIPPED_EVENTS.read_bytes())

    def cases(*arguments, original=trials.cases):
        found = list(original(*arguments))
        scored.append({case.person for case in found})
        return found

    monkeypatch.setattr(folds, "write_event_network", write_event_network)
    monkeypatch.setattr(trials, "cases", cases)
    command = ["evaluate", "events", str(data), "--folds", "2", "--cache", str(data / "cache"), *TINY]
    assert main(command) == 0
    assert [seen & tested for seen, tested in zip(taught, scored, strict=True)] == [set(), set()]
    assert {"410", "411", "800", "801", "cinc2015/04", "cinc2015/08"} <= scored[0] ^ scored[1]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines()]
    shares = {(row[0], row[1]): row[2] for row in rows if len(row) == 3}
    assert shares["vfdb, strips of VT, flutter or fibrillation", "urgent"].endswith("2 of 2")
    assert shares["cinc2015, true alarms", "not routine"].endswith("2 of 2")
    assert shares["cinc2015, false alarms", "urgent"].endswith("0 of 2")


def test_the_network_is_trained_and_exported_with_the_other_models(data, tmp_path):
    command = ["train", str(data), "--features", "source", "--cache", str(data / "cache"), *TINIEST]
    assert main([*command, "--event-steps", "15", "--out", str(tmp_path)]) == 0
    own = Models(tmp_path).version
    (tmp_path / EVENTS_FILE).unlink()
    assert own != Models(tmp_path).version == Models(tmp_path, events_file=SHIPPED_EVENTS).version


def test_a_missing_database_is_named(tmp_path, capsys):
    assert main(["evaluate", "events", str(tmp_path)]) != 0
    assert "svdb" in capsys.readouterr().err
