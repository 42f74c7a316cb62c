"""Real dangerous rhythms stay found. The shipped network learnt from them, so this measures no accuracy."""

import pytest

from detection import Ecg, analyze
from detection.training.databases.records import read_annotations, read_record, record_names
from detection.training.events.sources import VENTRICULAR_RHYTHMS, read_alarms, rhythm_spans, ventricular_runs

pytestmark = pytest.mark.slow


def seconds_of(found, kind, start_s, end_s):
    events = (event for event in found.events if event.kind == kind and event.urgency == "urgent")
    return sum(max(min(event.end_s, end_s) - max(event.start_s, start_s), 0) for event in events)


def test_a_quarter_of_an_hour_of_ventricular_tachycardia(database):
    found = analyze(read_record(database("vfdb") / "611"))
    assert (found.rhythm, found.urgency) == ("other", "urgent")
    assert seconds_of(found, "wide_tachycardia", 1196, 2100) > 800


@pytest.mark.parametrize("record", ["422", "430"])
def test_minutes_of_ventricular_fibrillation(database, record):
    assert (
        seconds_of(analyze(read_record(database("vfdb") / record)), "ventricular_fibrillation", 0, 2100) > 400
    )


def test_six_short_runs_of_ventricular_tachycardia(database):
    record = database("mitdb") / "205"
    found = analyze(read_record(record))
    assert found.rhythm == "other"
    assert found.urgency != "routine"
    runs = [event for event in found.events if event.kind == "wide_tachycardia"]
    marks = read_annotations(record)
    marked = ventricular_runs(marks.beats_s, marks.beat_symbols)
    is_found = [any(run.start_s < end_s and run.end_s > start_s for run in runs) for start_s, end_s in marked]
    # Three of the six have only three beats.
    assert (len(marked), sum(is_found) >= 5) == (6, True)
    assert sum(run.urgency == "soon" for run in runs) >= 2


def test_strips_of_ventricular_rhythms_are_urgent(database):
    found = []
    for record in (database("vfdb") / name for name in record_names(database("vfdb"))):
        samples_mv = read_record(record).samples_mv
        for start_s, end_s in rhythm_spans(read_annotations(record), VENTRICULAR_RHYTHMS, 2100):
            starts = range(round(start_s * 250), round((end_s - 30) * 250), 120 * 250)
            found += [analyze(Ecg(samples_mv[start:][:7500], 250)) for start in starts]
    assert len(found) >= 50
    assert sum(each.urgency == "urgent" for each in found) >= 0.92 * len(found)
    assert not any(each.rhythm == "normal" for each in found)


def test_true_bedside_alarms_are_not_routine(database):
    alarms = [
        each for each in read_alarms(database("cinc2015")) if each.is_true and each.kind != "Tachycardia"
    ]
    found = [analyze(Ecg(alarm.leads[0].samples_mv[-7500:], 250)) for alarm in alarms]
    assert sum(each.urgency != "routine" for each in found) >= 0.8 * len(found)
    assert sum(each.rhythm == "normal" for each in found) <= 2


@pytest.mark.parametrize("record", ["bw", "em", "ma"])
def test_half_an_hour_of_real_noise_is_not_urgent(database, record):
    assert analyze(read_record(database("nstdb") / record)).urgency != "urgent"
