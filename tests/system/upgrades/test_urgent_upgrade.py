"""What 0.1.0 stored may hide an emergency. Its dump holds none, so each test puts one in a copy."""

import json
import sqlite3
from contextlib import closing, contextmanager
from uuid import UUID

import pytest

from afweb.recordings.storage import samples
from afweb.text import wording
from detection.simulation import simulate
from detection.simulation.events import with_wide_tachycardia
from tests.support.servers import eventually, mail_server
from tests.system.upgrades.installations import Installation
from tests.system.upgrades.release_dump import DUMPS
from tests.system.upgrades.stored_site import fetch
from tests.system.upgrades.test_upgrading import unzipped

DUMP = DUMPS / "0.1.0"
FACTS = json.loads(unzipped(DUMP / "facts.json.gz"))
SIGNED = UUID("1239a6c75a904a3693e45a37f1146d47")
ROUTINE = UUID("e3c3bff5be264bc382398e00acd8b56c")
AF = UUID("33ccad9a100843c2bac56570c92202e1")


@pytest.fixture
def old(tmp_path):
    old = Installation(tmp_path)
    old.data_dir.mkdir()
    (old.data_dir / "secret_key").write_text(FACTS["secret_key"])
    with database_of(old) as database:
        database.executescript(unzipped(DUMP / "afweb.sql.gz"))
    return old


@contextmanager
def database_of(old):
    with closing(sqlite3.connect(old.data_dir / "afweb.sqlite3")) as database, database:
        yield database


def hide_a_run(old, recording_id, duration_s):
    ecg = with_wide_tachycardia(simulate("normal", duration_s=duration_s, seed=1), 8, 22)
    with database_of(old) as database:
        database.executemany(
            "UPDATE recordings_chunk SET data = ? WHERE recording_id = ? AND number = ?",
            [
                (chunk.data, recording_id.hex, chunk.number)
                for chunk in samples.chunks_of(recording_id, [(0, ecg.samples_mv)])
            ],
        )


def page(site, role, path):
    return fetch(site, path, Cookie=f"sessionid={FACTS['sessions'][role]}").decode()


def in_tier(site, name):
    listed = page(site, "doctor", f"/inbox/?show={name}")
    return {each for each in (SIGNED, ROUTINE, AF) if f'id="case-{each}"' in listed}


@pytest.mark.parametrize("was_saved_after_signing", [False, True])
def test_chest_pain_and_fainting_land_in_the_urgent_tier(old, was_saved_after_signing):
    for recording_id, symptom in ((ROUTINE, "fainted"), (SIGNED, "chest_pain")):
        old.query(
            f"""UPDATE recordings_recording SET symptoms = '["{symptom}"]' WHERE id = '{recording_id.hex}'"""
        )
    saved_at = "2026-12-24 15:29:00" if was_saved_after_signing else "2026-12-24 15:28:43"
    old.query(
        "INSERT INTO accounts_auditentry (at, actor_id, action, what, patient_id, recording_id) "
        f"VALUES ('{saved_at}', 1, 'changed', 'the notes on a recording', 1, '{SIGNED.hex}')"
    )
    with old.serving() as site:
        assert in_tier(site, "urgent") == ({ROUTINE, SIGNED} if was_saved_after_signing else {ROUTINE})
        assert in_tier(site, "af") == {AF}
        signed = page(site, "doctor", f"/recordings/{SIGNED}/")
        assert "not recorded whether the doctor saw" in signed
        assert ("Back in the inbox" in signed) == was_saved_after_signing


def test_a_signed_result_that_is_clean_counts_as_checked_and_stays_signed(old):
    with old.serving() as site:
        assert "4 results were not checked" in page(site, "admin", "/system/")
        assert wording.NOT_CHECKED in page(site, "patient", f"/recordings/{SIGNED}/")
        assert "never checked for dangerous rhythms: 4" in old.do("reanalyze")
        assert "not checked" not in page(site, "admin", "/system/")
        assert wording.NOT_CHECKED not in page(site, "patient", f"/recordings/{SIGNED}/")
        assert in_tier(site, "urgent") == set()
    assert old.do("reanalyze", "--dry-run").endswith(": 0\n")


def test_analysing_again_raises_what_turns_out_urgent_signed_or_not(old):
    hide_a_run(old, SIGNED, 125)
    hide_a_run(old, ROUTINE, 30)
    signed_analysis = f"SELECT analysis_id FROM recordings_recording WHERE id = '{SIGNED.hex}'"
    before = old.query(signed_analysis)
    with mail_server() as mailbox:
        old.env["AFWEB_SMTP_URL"] = mailbox.url
        with old.serving() as site:
            assert "Now urgent, and raised for the patient and their doctors: 2" in old.do("reanalyze")
            assert in_tier(site, "urgent") == {SIGNED, ROUTINE}
            eventually(lambda: any("Urgent" in message["Subject"] for message in mailbox.received))
            for role in ("patient", "doctor"):
                shown = page(site, role, f"/recordings/{SIGNED}/")
                assert all(words in shown for words in (wording.URGENT_TITLE, "Fast rhythm with wide beats"))
    assert old.query(signed_analysis) == before
