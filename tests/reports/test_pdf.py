from datetime import date

import numpy as np
import pytest
from django.utils import timezone

import detection
from afweb.recordings.models import EpisodeDecision
from afweb.reports import pdf
from detection import Ecg
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.reports import sheets, sign, stored, with_an_episode


def wave(peak_to_peak_mv, duration_s=30, **details):
    """5 Hz, which the display's filter passes whole: a crest every 0.2 s."""
    times_s = np.arange(duration_s * 200) / 200
    return Ecg(peak_to_peak_mv / 2 * np.sin(2 * np.pi * 5 * times_s), 200, **details)


def rows_on(sheet):
    return [path for path in sheet.paths_mm if len(path) > 100 and path[:, 2].mean() > 0.9]


def grids_on(sheet):
    return [path for path in sheet.paths_mm if len(path) > 100 and path[:, 2].mean() == 0.5]


def pulses_on(sheet):
    return [path for path in sheet.paths_mm if len(path) == 6]


def text_of(recording):
    return " ".join(sheet.text for sheet in sheets(pdf.write(recording)))


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (210, 297)), ("letter", (216, 279))])
def test_a_second_is_25_mm_and_a_millivolt_is_10(patient, paper, size_mm):
    recording = stored(patient, wave(1))
    (sheet,) = sheets(browser_of(patient).get(f"/recordings/{recording.id}/report.pdf?paper={paper}").content)
    rows = rows_on(sheet)
    x_mm, y_mm, _ = rows[1].T
    crests_mm = x_mm[1:-1][(y_mm[1:-1] > y_mm[:-2]) & (y_mm[1:-1] > y_mm[2:])]
    assert sheet.size_mm == size_mm
    assert crests_mm[5:] - crests_mm[:-5] == pytest.approx(25, abs=0.01)
    assert np.ptp(y_mm) == pytest.approx(10, abs=0.05)
    assert sum(np.ptp(row[:, 0]) for row in rows) == pytest.approx(30 * 25, abs=0.2)
    (pulse,) = pulses_on(sheet)
    assert (np.ptp(pulse[:, 1]), pulse[3, 0] - pulse[2, 0]) == pytest.approx((10, 5), abs=0.01)
    for grid, square_mm in zip(grids_on(sheet), (1, 5), strict=True):
        for axis in (0, 1):
            assert np.diff(np.unique(grid[:, axis].round(2))) == pytest.approx(square_mm, abs=0.015)
    assert "25 mm/s, 10 mm/mV" in sheet.text


def test_a_trace_too_tall_for_the_paper_is_halved_with_its_pulse_and_label(patient):
    first, *_ = sheets(pdf.write(stored(patient, wave(8, duration_s=15))))
    assert np.ptp(rows_on(first)[0][400:, 1]) == pytest.approx(40, abs=0.3)
    assert np.ptp(pulses_on(first)[0][:, 1]) == pytest.approx(5, abs=0.01)
    assert "25 mm/s, 5 mm/mV" in first.text


def test_one_tall_beat_is_not_cut_off_by_the_edge_of_the_paper(patient):
    ecg = wave(1)
    ecg.samples_mv[400:600] *= 5
    (sheet,) = sheets(pdf.write(stored(patient, ecg)))
    assert rows_on(sheet)[0][:, 1].max() < grids_on(sheet)[0][:, 1].max()


def test_an_unknown_gain_is_said_and_has_no_pulse(patient):
    (sheet,) = sheets(pdf.write(stored(patient, wave(1, duration_s=10, gain_known=False))))
    assert "gain unknown" in sheet.text
    assert ("mm/mV" in sheet.text, pulses_on(sheet)) == (False, [])


@pytest.mark.slow
def test_a_strip_runs_on_over_pages_whole_and_a_gap_stays_open(patient):
    ecg = wave(1, duration_s=70)
    ecg.samples_mv[2000:2400] = np.nan
    pages = sheets(pdf.write(stored(patient, ecg)))
    drawn_mm = sum(np.diff(row[:, 0]) @ row[1:, 2] for sheet in pages for row in rows_on(sheet))
    assert drawn_mm == pytest.approx(68 * 25, abs=0.5)
    for number, sheet in enumerate(pages, 1):
        assert len(pulses_on(sheet)) == 1
        for words in (
            "owner",
            f"Page {number} of 2",
            "not a diagnosis",
            "heart attacks",
            "children or paced",
        ):
            assert words in sheet.text


def test_the_report_holds_the_profile_the_result_the_finding_and_the_notes(patient, doctor):
    patient.full_name, doctor.full_name = "Tést Δοκιμή Пример Đơn", "Dr <i>Test</i> Врач"
    patient.birth_date, patient.record_number = date(1950, 1, 31), "R-0042"
    note = '<b>bold</b> & <img src="x"/> =1+1'
    recording = stored(patient, simulate("af", duration_s=20, seed=1), symptoms=["dizzy"], note=note)
    recording.patient = patient
    sign(recording, doctor, "af", "<para>Agreed", [("flutter", "Seen again: flutter")])
    with timezone.override("Europe/Athens"):
        text = text_of(recording)
    for words in (
        *(patient.full_name, "31 Jan 1950", "R-0042", "6 Mar 2024, 00:15 EET"),
        *("Possible atrial fibrillation", "Shorter than 30 seconds", "Dizziness", note),
        *(f"Signed by {doctor.full_name}", "<para>Agreed", "Seen again: flutter"),
        "Atrial flutter (by addendum; first signed as: Atrial fibrillation)",
    ):
        assert words in text


@pytest.mark.slow
def test_the_longest_and_oddest_words_still_print(patient, doctor):
    recording = stored(patient, wave(1, duration_s=10), note="line\n" * 399 + "\x07終")
    recording.patient.full_name, recording.patient.record_number = "W" * 150, "9" * 40
    sign(recording, doctor, "other", "x" * 4000)
    text = text_of(recording)
    assert (text.count("line"), "\N{REPLACEMENT CHARACTER}" in text) == (399, True)
    assert ("font lacks" in text, "wrong order" in text) == (True, False)


@pytest.mark.parametrize(("name", "warnings"), [("Tést Δοκιμή Пример", []), ("בדיקה", ["wrong order"])])
def test_a_name_that_cannot_print_as_written_is_said_to(patient, name, warnings):
    recording = stored(patient, wave(1, duration_s=10))
    recording.patient.full_name = name
    text = text_of(recording)
    assert [words for words in ("font lacks", "wrong order") if words in text] == warnings


@pytest.mark.slow
def test_a_long_report_has_both_burdens_the_episode_and_strips(patient, doctor):
    recording = stored(patient, with_an_episode())
    EpisodeDecision.objects.create(analysis=recording.analysis, number=0, is_confirmed=False, share_of_af=1)
    recording.marks.create(at_s=90)
    text = text_of(recording)
    for words in (
        *(
            "TIMELINE",
            "AF burden, by afweb 3",
            "AF burden, reviewed 0%",
            "1 (1 rejected)",
            "Pauses over 3 s 0",
        ),
        *("best show", "Start of episode 1", "slowest half minute", "Symptom 1 of 1"),
    ):
        assert words in text


@pytest.mark.slow
def test_our_own_report_is_refused_as_an_ecg_even_if_it_names_a_maker(patient, tmp_path):
    recording = stored(patient, simulate("af", seed=1), file_format="Kardia PDF")
    (path := tmp_path / "report.pdf").write_bytes(pdf.write(recording))
    with pytest.raises(detection.EcgError, match="a report from afweb"):
        detection.read(path)
