import os
import stat
from datetime import timedelta

import pytest
from django.utils import timezone

from afweb.recordings.models import Recording
from afweb.uploads import cleanup, reader, staging, transfers
from afweb.uploads.models import Upload
from detection.simulation import simulate
from tests.support.people import browser_of
from tests.support.uploads import Uploader, exported

EDF = exported(simulate("af", seed=2))


def staged():
    return [folder for folder in staging.root().iterdir() if folder != staging.scratch()]


@pytest.mark.slow
def test_an_interrupted_upload_goes_on_where_it_stopped(patient):
    first = Uploader(patient, {"a.edf": EDF})
    first.begin()
    first.put(0, EDF[:5000])
    after_reload = Uploader(patient, {"a.edf": EDF})
    assert after_reload.begin()["received_bytes"] == [5000]
    assert "Possible atrial" in after_reload.send().read()["outcomes"][0]["html"]


def test_a_piece_sent_twice_is_harmless_and_one_sent_early_leaves_no_hole(patient):
    uploader = Uploader(patient, {"a.edf": EDF})
    uploader.begin()
    pieces = [(0, 4000), (0, 4000), (9000, 9500), (2000, len(EDF))]
    replies = [uploader.put(at, EDF[at:end]).json()["received_bytes"] for at, end in pieces]
    assert replies == [4000, 4000, 4000, len(EDF)]
    assert (staged()[0] / "0").read_bytes() == EDF


def test_no_more_is_taken_than_was_announced_and_no_less_is_read(patient):
    uploader = Uploader(patient, {"a.edf": EDF})
    uploader.begin()
    assert uploader.put(0, EDF + b"more").status_code == 400
    assert uploader.put(0, EDF, part=1).status_code == 400
    uploader.put(0, EDF[:-1])
    assert "has not arrived" in uploader.client.post(f"{uploader.url}read/").json()["error"]


@pytest.mark.parametrize(
    ("offer", "cause"),
    [
        ({"name": "a", "size_bytes": 9 * 2**30, "modified_ms": 0}, "limit is 8 GB"),
        ({"name": "a", "size_bytes": -1, "modified_ms": 0}, "greater than or equal to 0"),
        ({"name": ["a", "b"], "size_bytes": 1, "modified_ms": 0}, "Choose a file"),
        ({}, "Choose a file"),
    ],
)
def test_a_bad_offer_is_refused_before_any_byte_is_sent(patient, offer, cause):
    assert cause in browser_of(patient).post("/upload/begin/", offer).json()["error"]
    assert not Upload.objects.exists()


def test_a_full_disk_is_named(patient, monkeypatch):
    monkeypatch.setattr(transfers, "SPARE_DISK_BYTES", 2**62)
    assert "no room" in Uploader(patient, {"a.edf": EDF}).begin()["error"]


def test_one_patients_forgotten_files_give_way_to_new_ones(patient, settings):
    settings.MAX_UPLOAD_BYTES = len(EDF)
    uploaders = [Uploader(patient, {name: EDF}).send() for name in "abc"]
    assert [each.client.get(each.url).status_code for each in uploaders] == [404, 200, 200]
    assert len(staged()) == 2


@pytest.mark.slow
def test_an_upload_is_its_patients_alone(patient, stranger, doctor):
    own = Uploader(patient, {"a.edf": EDF}).send()
    assert Uploader(stranger, {"a.edf": EDF}).begin()["received_bytes"] == [0]
    for outsider in (stranger, doctor):
        client = browser_of(outsider)
        replies = [
            client.get(own.url),
            client.delete(own.url),
            client.put(f"{own.url}0/0/", b"x"),
            client.post(f"{own.url}read/"),
            client.get(f"{own.url}preview/?rate=300"),
        ]
        assert {reply.status_code for reply in replies} == {404}


def test_a_file_waits_in_private_and_only_until_it_is_read(patient):
    uploader = Uploader(patient, {"a.edf": EDF}).send()
    assert stat.S_IMODE(staging.root().stat().st_mode) == 0o700
    assert staged()
    uploader.read()
    assert not staged()


@pytest.mark.slow
def test_a_cancelled_an_expired_and_a_deleted_accounts_file_are_removed(patient, stranger):
    cancelled = Uploader(patient, {"a": EDF}).send()
    cancelled.client.delete(cancelled.url)
    assert not staged()
    Uploader(patient, {"b": EDF}).send()
    Upload.objects.update(active_at=timezone.now() - timedelta(hours=25))
    Uploader(stranger, {"c": EDF}).send()
    stranger.delete()
    recent = Uploader(patient, {"d": EDF}).send()
    cleanup.tidy()
    assert len(staged()) == 1
    assert recent.read()["outcomes"][0]["is_new"]


@pytest.mark.parametrize(
    ("attempts", "words"), [(1, "Possible atrial"), (reader.MAX_ATTEMPTS, "fault of its own")]
)
def test_reading_that_a_crash_cut_short_is_taken_up_but_not_for_ever(patient, attempts, words):
    uploader = Uploader(patient, {"a.edf": EDF}).send()
    Upload.objects.update(stage="reading", attempts=attempts)
    cleanup.tidy()
    assert words in uploader.settled()["outcomes"][0]["html"]
    assert Recording.objects.count() == (attempts == 1)


def test_what_a_crash_left_unpacked_expires():
    for name in ("old", "in use"):
        (staging.scratch() / name).mkdir()
        (staging.scratch() / name / "0").write_text("Quillfeather")
    os.utime(staging.scratch() / "old", (0, 0))
    cleanup.tidy()
    assert [folder.name for folder in staging.scratch().iterdir()] == ["in use"]
