import json
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import detection
from afweb.cli import main
from afweb.text import wording
from detection.errors import EcgError
from detection.findings import Flag, Reason
from detection.formats import catalogue
from detection.formats.reading import DeviceVerdict, Reading
from detection.simulation import simulate
from detection.trace import Trace


@pytest.fixture(autouse=True)
def in_a_plain_terminal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("AFWEB_DEBUG", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)


def saved(name, rhythm="normal", heading="Sample rate: 300 Hz", **options):
    np.savetxt(name, simulate(rhythm, seed=1, **options).samples_mv, fmt="%.3f", header=heading)
    return name


def json_lines(capsys):
    return [json.loads(line, parse_constant=pytest.fail) for line in capsys.readouterr().out.splitlines()]


def test_json_has_the_promised_fields(capsys):
    assert main(["analyze", saved("a.csv", "af", heart_rate_bpm=96), "--json", "--method", "rfe15"]) == 0
    [result] = json_lines(capsys)
    assert (result["file"], result["rhythm"]) == ("a.csv", "af")
    assert (result["duration_s"], result["sample_rate_hz"]) == (30, 300)
    assert result["heart_rate_bpm"] == pytest.approx(96, abs=3)
    assert list(result["probabilities"]) == ["normal", "af", "other", "noisy"]
    assert set(result["classifiers"]) == {"random_forest", "neural_network"}
    assert len(result["features"]) == 15
    assert (result["af_burden"], result["episodes"]) == (None, [])
    assert (result["format"], result["recorded_at"], result["device_verdict"]) == ("Table", None, None)
    assert "recordings" not in result


def test_json_goes_on_past_a_bad_file(capsys):
    files = [saved("a.csv"), "./absent.csv", saved("no-rate.csv", heading=""), saved("b.csv", "af")]
    assert main(["analyze", "--json", *files]) == 1
    results = json_lines(capsys)
    assert [result["file"] for result in results] == files
    assert [result.get("rhythm") for result in results] == ["normal", None, None, "af"]
    assert set(results[1]) == {"file", "error"}
    assert "not found" in results[1]["error"]
    assert "--rate" in results[2]["error"]


@pytest.fixture
def export_of_three(monkeypatch):
    """A file that holds a damaged recording, one of AF and a normal one."""
    af, normal = (Trace.of(simulate(rhythm, seed=1)) for rhythm in ("af", "normal"))
    found = [
        EcgError("This recording is damaged."),
        Reading(af, "Watch", datetime(2024, 3, 4, 5, 6, tzinfo=UTC), DeviceVerdict.HIGH_RATE),
        Reading(normal, "Watch"),
    ]
    monkeypatch.setattr(catalogue, "FORMATS", [(lambda source: True, lambda source, options: found)])
    return saved("export")


def test_a_file_of_several_recordings_is_still_one_line_of_json(capsys, export_of_three):
    assert main(["analyze", "--json", export_of_three]) == 1
    [result] = json_lines(capsys)
    assert (result["rhythm"], result["device_verdict"]) == ("af", "high_rate")
    assert result["recorded_at"] == "2024-03-04T05:06:00+00:00"
    assert "error" not in result
    assert result["recordings"][0] == {"error": "This recording is damaged."}
    assert [each["rhythm"] for each in result["recordings"][1:]] == ["af", "normal"]


def test_the_table_has_a_row_for_each_recording(capsys, export_of_three):
    assert main(["analyze", export_of_three]) == 1
    output, errors = (" ".join(text.split()) for text in capsys.readouterr())
    assert errors == "afweb: export (1 of 3): This recording is damaged."
    assert "export (2 of 3) Possible atrial fibrillation" in output
    assert "2024-03-04 05:06 Device: High heart rate" in output
    assert "export (3 of 3) Normal rhythm" in output


def test_the_library_reads_the_first_recording_that_it_can(export_of_three):
    assert np.array_equal(detection.read(export_of_three).samples_mv, simulate("af", seed=1).samples_mv)


def test_rate_unit_and_lead_reach_the_reader(capsys):
    samples_uv = simulate("normal", rate_hz=512.4, heart_rate_bpm=72, seed=1).samples_mv * 1000
    np.savetxt("a.csv", np.c_[0 * samples_uv, samples_uv], fmt="%.0f", header="I II")
    assert main(["analyze", "a.csv", "--json", "--rate", "512.4", "--unit", "uV", "--lead", "II"]) == 0
    [result] = json_lines(capsys)
    assert result["sample_rate_hz"] == 512.4
    assert result["heart_rate_bpm"] == pytest.approx(72, abs=1)


def test_what_cannot_be_measured_is_null(capsys, monkeypatch):
    analysis = replace(detection.analyze(simulate("normal", seed=1)), features={"entropy": float("nan")})
    monkeypatch.setattr("detection.analysis.analyze_trace", lambda trace, method: analysis)
    main(["analyze", "--json", saved("a.csv")])
    assert json_lines(capsys)[0]["features"] == {"entropy": None}


@pytest.mark.slow
def test_a_fault_of_ours_spares_the_other_files_and_quotes_nothing(capsys, monkeypatch):
    def fail(trace, method):
        raise KeyError("Ada Example")

    monkeypatch.setattr("detection.analysis.analyze_trace", fail)
    assert main(["analyze", "--json", saved("a.csv"), "a.csv"]) == 1
    errors = [result["error"] for result in json_lines(capsys)]
    assert len(errors) == 2
    assert "Ada" not in errors[0]


@pytest.mark.slow
def test_the_table_words_each_finding_within_80_columns(capsys):
    np.savetxt("flat.csv", np.zeros(3000), header="fs=300")
    assert main(["analyze", saved("[red]a.csv", "af"), saved("b" * 90), "flat.csv"]) == 0
    output = capsys.readouterr().out
    text = " ".join(output.split())
    assert max(map(len, output.splitlines())) <= 80
    assert "[red]a.csv Possible atrial fibrillation" in text
    assert wording.REASON_DETAILS[Reason.NO_CONTACT] in text
    assert wording.FLAGS[Flag.SHORT] in text
    assert text.count(wording.NOTICE) == 1


def test_an_error_is_one_line_on_standard_error(capsys):
    assert main(["analyze", "\x1b[2J\n" + "x" * 100]) == 1
    output, errors = capsys.readouterr()
    assert not output
    assert errors.count("\n") == 1
    assert "not found" in errors
    assert "\x1b" not in errors


@pytest.mark.slow
def test_it_needs_no_django_and_leaves_no_files(tmp_path, monkeypatch, pytestconfig):
    monkeypatch.setenv("AFWEB_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    script = "import sys; sys.modules['django'] = None; from afweb.cli import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", script, "analyze", saved("a.csv")], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Normal rhythm" in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.slow
def test_short_runs_of_af_are_not_denied(capsys):
    parts = [
        simulate(rhythm, duration_s=duration_s, seed=1).samples_mv
        for rhythm, duration_s in [("normal", 70), ("af", 20), ("normal", 70)]
    ]
    np.savetxt("long.csv", np.concatenate(parts), fmt="%.3f", header="Sample rate: 300 Hz")
    assert main(["analyze", "long.csv"]) == 0
    assert wording.SHORT_RUNS in " ".join(capsys.readouterr().out.split())
