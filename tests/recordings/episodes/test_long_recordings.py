from functools import cache

import pytest

from afweb.accounts.models import Action, AuditEntry
from afweb.api import fhir
from afweb.recordings.analysis import runner
from afweb.recordings.announcements import analysed
from afweb.recordings.display.long_summary import share_in_words
from afweb.recordings.episodes import burden, thresholds
from afweb.recordings.models import Analysis, EpisodeDecision, Recording
from afweb.recordings.storage import lifecycle, timelines
from afweb.reports import contents
from afweb.review.models import Finding, Review
from afweb.runtime import jobs, process_pool
from detection.analysis import analyze_trace
from detection.trace import Trace
from tests.support.long_ecgs import RATE_HZ, joined, metronome
from tests.support.people import add_recording, browser_of

LEAD_IN = ("gap", 10)
PARTS = (("normal", 30), ("af", 40), ("normal", 30), ("pause", 4), ("normal", 36), ("af", 60))


@cache
def found():
    return analyze_trace(Trace.of(joined(*PARTS)))


def stored(patient, **fields):
    recording = Recording(patient=patient, source="push", analysed_from=10 * RATE_HZ, **fields)
    lifecycle.store_whole(recording, joined(LEAD_IN, *PARTS))
    return recording


@pytest.fixture
def add_long(patient, monkeypatch):
    """Analyses once for all the tests, and lists the threshold that each later analysis was given."""

    def add_long(**fields):
        recording = stored(patient, **fields)
        runner.analyse(recording.id)
        return Recording.objects.get(id=recording.id)

    def analyze(work, trace, on_progress, af_threshold):
        add_long.thresholds.append(af_threshold)
        return found()

    add_long.thresholds = []
    monkeypatch.setattr(process_pool.long_work, "run", analyze)
    return add_long


def decide(user, recording, episode, decision, **more):
    asked = {"analysis": recording.analysis_id, "episode": episode, "decision": decision} | more
    return browser_of(user).post(f"{recording.get_absolute_url()}decide/", asked)


def tune(user, recording, change):
    return browser_of(user).post(f"{recording.get_absolute_url()}tuning/", {"change": change})


def reject_as_doubtful(doctor, recording):
    """Simulated AF is too plain for any threshold to lose, so this gives it a false alarm's score."""
    for episode in (0, 1):
        decide(doctor, recording, episode, "reject")
    EpisodeDecision.objects.update(score=0.5)


def sign(recording, doctor):
    Review.objects.create(
        recording=recording, analysis=recording.analysis, doctor=doctor, finding=Finding.values[0]
    )


def test_progress_is_noted_times_count_the_lead_in_and_listeners_hear(
    patient, monkeypatch, django_capture_on_commit_callbacks
):
    recording, shares, heard = stored(patient), [], []

    run = process_pool.long_work.run

    def watched(work, trace, on_progress, af_threshold):
        def note(share):
            on_progress(share)
            shares.append(Recording.objects.get().progress)

        return run(work, trace, note, af_threshold=af_threshold)

    def hear(recording):
        heard.append(recording.analysis.rhythm)

    monkeypatch.setattr(process_pool.long_work, "run", watched)
    monkeypatch.setattr(runner, "PROGRESS_EVERY_S", 0)
    monkeypatch.setattr(analysed, "listeners", [hear])
    with django_capture_on_commit_callbacks(execute=True):
        runner.analyse(recording.id)
    recording.refresh_from_db()
    assert (shares[0], heard, recording.progress) == (0, ["af"], None)
    assert shares == sorted(shares)
    assert shares[-1] > 0.85
    edges_s = [pytest.approx(edges, abs=3) for edges in ([40, 80], [150, 210])]
    assert [list(episode[:2]) for episode in burden.episodes_of(recording)] == edges_s
    assert timelines.outline(recording.analysis).af_runs.tolist() == edges_s
    assert recording.analysis.findings["pauses"] == [pytest.approx({"start_s": 110, "end_s": 114}, abs=1)]


@pytest.mark.slow
def test_a_rejection_gives_a_second_burden_and_can_be_undone(add_long, patient, doctor):
    recording = add_long()
    assert burden.burdens_of(recording) == (pytest.approx(0.5, abs=0.03), None)
    decide(doctor, recording, 0, "confirm")
    decide(doctor, recording, 1, "reject")
    assert burden.burdens_of(recording) == pytest.approx((0.5, 0.2), abs=0.03)
    assert [episode.is_confirmed for episode in burden.episodes_of(recording)] == [True, False]
    page = browser_of(patient).get(recording.get_absolute_url())
    assert "After a doctor's review" in page.text
    assert page.context["long"].longest_episode_s == pytest.approx(40, abs=4)
    decide(doctor, recording, 0, "reject")
    assert burden.burdens_of(recording).reviewed == 0
    for episode in (0, 1):
        decide(doctor, recording, episode, "undo")
    assert burden.burdens_of(recording).reviewed is None
    assert AuditEntry.objects.filter(action=Action.CHANGED, actor_id=doctor.id).count() == 5


@pytest.mark.slow
def test_only_their_doctor_decides_and_only_until_it_is_signed(
    add_long, patient, doctor, other_doctor, admin
):
    recording = add_long()
    for user, status in ((patient, 403), (other_doctor, 404), (admin, 404)):
        assert decide(user, recording, 0, "reject").status_code == status
        assert tune(user, recording, "off").status_code == status
    wrong = [decide(doctor, recording, *asked) for asked in ((2, "reject"), (-1, "reject"), (0, "maybe"))]
    assert [answer.status_code for answer in wrong] == [409, 409, 400]
    assert "analysed again" in decide(doctor, recording, 0, "reject", analysis=0).json()["error"]
    sign(recording, doctor)
    assert "signed" in decide(doctor, recording, 0, "reject").json()["error"]
    assert not EpisodeDecision.objects.exists()


@pytest.mark.slow
def test_decisions_tune_later_recordings_visibly_and_reversibly(
    add_long, patient, doctor, stranger, monkeypatch
):
    reject_as_doubtful(doctor, first := add_long())
    later = add_long()
    assert 0 < later.analysis.af_threshold == add_long.thresholds[-1] <= 3
    assert (first.analysis.af_threshold, thresholds.standing(stranger.id).threshold) == (0, 0)
    assert "stricter than the standard" in browser_of(patient).get(later.get_absolute_url()).text
    assert add_long(simulated=True).analysis.af_threshold == 0
    for change, expected in (("off", 0), ("on", later.analysis.af_threshold), ("reset", 0)):
        tune(doctor, later, change)
        assert thresholds.standing(patient.id).threshold == expected
    assert first.analysis.decisions.count() == 2
    monkeypatch.setattr(jobs, "queue", jobs.run)
    assert "Analyse again" in browser_of(doctor).get(later.get_absolute_url()).text
    tune(doctor, later, "again")
    later.refresh_from_db()
    assert (later.analysis.af_threshold, later.analyses.count(), later.state) == (0, 2, "done")


def test_a_simulated_recording_never_tunes(add_long, patient, doctor):
    reject_as_doubtful(doctor, add_long(simulated=True))
    assert thresholds.standing(patient.id) == thresholds.Standing(0, is_on=True, confirmed=0, rejected=0)


@pytest.mark.slow
def test_an_analysis_from_before_timelines_still_shows(add_long, doctor):
    recording = add_long()
    added = ("readable_s", "lowest_heart_rate_bpm", "highest_heart_rate_bpm", "pauses")
    Analysis.objects.update(findings={k: v for k, v in recording.analysis.findings.items() if k not in added})
    recording.analysis.timeline_parts.all().delete()
    for path in ("", "timeline/?from_s=0&to_s=200", "ecg/?from_s=0&to_s=20"):
        assert browser_of(doctor).get(recording.get_absolute_url() + path).status_code == 200
    decide(doctor, recording, 1, "reject")
    assert burden.burdens_of(recording).reviewed == pytest.approx(0.2, abs=0.03)


@pytest.mark.slow
def test_a_window_holds_the_samples_asked_for_and_bad_ones_are_explained(patient, other_doctor):
    url = f"{add_recording(patient, metronome()).get_absolute_url()}ecg/?"
    window = browser_of(patient).get(f"{url}from_s=10&to_s=12&raw").json()
    assert window["samples_uv"] == (metronome().samples_mv[2500:3001] * 1000).round().tolist()
    assert window["intervals_s"][1:] == pytest.approx([0.8] * 36, abs=0.005)
    for query in ("", "from_s=nan&to_s=1", "from_s=0&to_s=inf", "from_s=5&to_s=5", "from_s=40&to_s=1e300"):
        answer = browser_of(patient).get(url + query)
        assert (answer.status_code, "from_s" in answer.json()["error"]) == (400, True)
    assert browser_of(other_doctor).get(f"{url}from_s=0&to_s=1").status_code == 404


def test_a_signed_recording_is_kept_only_where_the_clinic_must(recording, patient, doctor, settings):
    sign(recording, doctor)
    for must_keep in (True, False):
        settings.KEEP_SIGNED_RECORDS = must_keep
        browser_of(patient).post(f"{recording.get_absolute_url()}delete/")
        assert Recording.objects.exists() == must_keep


def test_a_little_af_is_never_rounded_to_none():
    assert [share_in_words(share) for share in (0, 0.0004, 0.123, 0.9999, 1)] == [
        "0%",
        "<0.1%",
        "12.3%",
        ">99.9%",
        "100%",
    ]


def with_findings(recording, **findings):
    Analysis.objects.update(rhythm=findings["rhythm"], findings=recording.analysis.findings | findings)
    return Recording.objects.get()


@pytest.mark.slow
@pytest.mark.parametrize("rhythm", ["normal", "other"])
def test_short_runs_of_af_are_never_called_no_af(add_long, patient, rhythm):
    recording = add_long()
    for af_burden, has_runs in ((0.04, True), (0, False)):
        recording = with_findings(recording, rhythm=rhythm, af_burden=af_burden, episodes=[])
        for text in (
            browser_of(patient).get(recording.get_absolute_url()).text,
            contents.of(recording).meaning,
        ):
            assert ("shorter runs that may be AF" in text) == has_runs
            assert ("no sign of atrial" in text or "does not look like atrial" in text) != has_runs


def test_exports_of_an_unreadable_day_claim_no_absence_of_af(add_long):
    recording = with_findings(add_long(), rhythm="noisy", af_burden=0.0, episodes=[], readable_s=12)
    figures = dict(contents.of(recording).figures)
    assert figures["AF burden, by afweb"] == figures["Longest episode"] == "Not measured"
    assert "AF burden" not in str(fhir.bundle(recording))
