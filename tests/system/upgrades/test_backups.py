import json
import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from uuid import uuid4

import psycopg
import pytest

from afweb.backups import BackupError, archive
from tests.support.servers import ROOT
from tests.system.upgrades.installations import Installation
from tests.system.upgrades.release_dump import make_clinic
from tests.system.upgrades.stored_site import ask, device_socket, samples_uv, start

# Tables that hold rows only for moments, or that afweb never uses.
MAY_BE_EMPTY = {"auth_group", "auth_group_permissions", "account_emailconfirmation"}


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    made = Installation(tmp_path_factory.mktemp("clinic"))
    make_clinic(made.folder)
    made.facts = json.loads((made.folder / "facts.json").read_text())
    made.backup = made.folder / "clinic.backup"
    made.do("backup", made.backup)
    return made


def rewritten(backup, target, member, change):
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return target


def test_every_row_survives_the_way_to_postgresql_and_back(clinic, postgresql, tmp_path):
    rows = clinic.rows()
    assert {table for table in rows if not rows[table]} <= MAY_BE_EMPTY, (
        "fill it in tests/support/whole_life.py"
    )
    assert clinic.backup.stat().st_mode & 0o777 == 0o600

    there, back = Installation(tmp_path / "there", postgresql.new_database()), Installation(tmp_path / "back")
    there.do("restore", clinic.backup)
    there.do("backup", tmp_path / "again.backup")
    back.do("restore", tmp_path / "again.backup")
    for copy in (there, back):
        assert copy.rows() == rows
        key_file = copy.data_dir / "secret_key"
        assert (key_file.read_text(), key_file.stat().st_mode & 0o777) == (clinic.facts["secret_key"], 0o600)
        with pytest.raises((sqlite3.Error, psycopg.Error), match="append-only"):
            copy.query("DELETE FROM accounts_auditentry")
        assert "already holds data" in copy.refusal("restore", clinic.backup)
        assert copy.rows() == rows
        # Or the newcomer would be shown the deleted account's audit trail.
        assert copy.add_user("newcomer") == clinic.facts["deleted_account_id"] + 1


def test_a_backup_beside_a_stream_and_then_the_move(clinic, postgresql, tmp_path):
    old = Installation(tmp_path / "old")
    shutil.copytree(clinic.data_dir, old.data_dir)
    moved = Installation(old.folder, postgresql.new_database())
    recording_id, facts = str(uuid4()), clinic.facts
    signal, sent = cycle(facts["open_stream"]["rest_uv"]), []

    def send(socket):
        values = list(islice(signal, 15))
        assert ask(socket, type="samples", at=len(sent), values=values)["next"] == len(sent) + 15
        sent.extend(values)

    with old.serving() as site, device_socket(site, facts) as socket, ThreadPoolExecutor(1) as operator:
        start(socket, recording_id)
        send(socket)
        backup = operator.submit(old.do, "backup", tmp_path / "live.backup")
        while not backup.done():
            send(socket)
        backup.result()
        assert "SQLite database is in use" in moved.refusal("move-to-postgresql")
        send(socket)

    restored = Installation(tmp_path / "restored")
    restored.do("restore", tmp_path / "live.backup")
    with restored.serving() as site, device_socket(site, facts) as socket:
        held = start(socket, recording_id)["next"]
        assert 15 < held < len(sent)
        assert samples_uv(site, facts, recording_id) == sent[:held]

    rows = old.rows()
    (next(old.folder.glob("afweb-uploads-*")) / "waiting").mkdir()
    moved.do("move-to-postgresql")
    [staged] = old.folder.glob("afweb-uploads-*")
    assert (staged / "waiting").is_dir()
    shutil.rmtree(staged)
    assert moved.rows() == rows == old.rows()
    assert "has moved to PostgreSQL" in old.refusal("serve", "--port", 0)
    with pytest.raises(sqlite3.Error, match="has moved"):
        old.query("UPDATE recordings_recording SET sample_count = 0")
    (old.data_dir / "afweb.sqlite3").unlink()
    assert "has moved to PostgreSQL" in old.refusal("serve", "--port", 0)
    with moved.serving() as site, device_socket(site, facts) as socket:
        assert (staged / "scratch").is_dir()
        assert start(socket, recording_id)["next"] == len(sent)
        send(socket)
        assert samples_uv(site, facts, recording_id) == sent
        assert "PostgreSQL database is in use" in moved.refusal("restore", clinic.backup)


def test_a_move_that_fails_changes_neither_side(clinic, postgresql, tmp_path):
    old = Installation(tmp_path)
    shutil.copytree(clinic.data_dir, old.data_dir)
    old.query(f"UPDATE api_token SET label = '{'x' * 101}'")
    moved = Installation(tmp_path, postgresql.new_database())
    assert "A row of api_token was refused" in moved.refusal("move-to-postgresql")
    assert moved.tables() == []
    old.query("UPDATE api_token SET label = 'not sealed'")


def test_an_older_versions_database_is_saved_as_it_is_and_migrated_once_restored(postgresql, tmp_path):
    old = Installation(tmp_path / "old")
    migrate = [sys.executable, "manage.py", "migrate", "accounts", "0002", "--verbosity=0"]
    settings = {"DJANGO_SETTINGS_MODULE": "afweb.settings"}
    subprocess.run(migrate, cwd=ROOT, check=True, env=os.environ | old.env | settings)
    columns = "id, username, password, email, full_name, record_number, role, is_active, is_demo, joined_at"
    for values in ("1, 'early'", "7, 'gone'"):
        rest = "'', '', '', '', 'patient', 1, 0, '2026-01-01 00:00:00'"
        old.query(f"INSERT INTO accounts_user ({columns}) VALUES ({values}, {rest})")
    old.query("DELETE FROM accounts_user WHERE id = 7")
    rows = old.rows()
    old.do("backup", tmp_path / "old.backup")
    assert old.rows() == rows

    # One that was started once has this version's tables, which must first be undone.
    for new in (Installation(tmp_path / "a"), Installation(tmp_path / "b", postgresql.new_database())):
        assert "No active user" in new.refusal("token", "add", "early")
        new.do("restore", tmp_path / "old.backup")
        assert new.query("SELECT username, closure FROM accounts_user") == [
            {"username": "early", "closure": ""}
        ]
    assert new.add_user("newcomer") == old.add_user("newcomer") == 8

    old.query(
        "INSERT INTO django_migrations (app, name, applied) VALUES ('accounts', '9999_later', '2200-01-01')"
    )
    assert "made by a newer afweb" in old.refusal("serve", "--port", 0)


def test_a_backup_that_cannot_be_used_leaves_nothing_behind(clinic, tmp_path):
    new, bad = Installation(tmp_path / "new"), tmp_path / "bad.backup"
    bad.write_bytes(clinic.backup.read_bytes()[:-100])
    assert "cut short" in new.refusal("restore", bad)
    assert "not the key" in new.refusal("restore", clinic.backup, AFWEB_SECRET_KEY="another" * 10)
    rewritten(
        clinic.backup, bad, archive.MANIFEST, lambda text: text.replace(b'"format": 1', b'"format": 99')
    )
    assert "newer afweb" in new.refusal("restore", bad)
    assert not new.data_dir.exists()

    rewritten(clinic.backup, bad, archive.MANIFEST, lambda text: text.replace(b"api.0001_", b"api.9999_"))
    assert "newer afweb" in new.refusal("restore", bad)
    rewritten(clinic.backup, bad, "tables/accounts_user.jsonl", lambda text: text.replace(b"[1,", b"[99,", 1))
    assert "others that are missing" in new.refusal("restore", bad)
    assert new.tables() == []
    assert (new.data_dir / "secret_key").read_text() != clinic.facts["secret_key"]


def test_no_changed_byte_changes_what_is_restored(clinic, tmp_path):
    def contents(data):
        (path := tmp_path / "changed").write_bytes(data)
        with path.open("rb") as file:
            try:
                backup = archive.Reader(file, path)
            except BackupError:
                return None
            return (
                backup.manifest,
                backup.secret_key,
                [list(backup.rows(name)) for name in backup.manifest.tables],
            )

    whole = clinic.backup.read_bytes()
    # Closer together in the zip's index, at its end.
    places = [*range(0, len(whole), len(whole) // 50), *range(len(whole) - 3000, len(whole), 23)]
    right = contents(whole)
    found = [contents(whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :]) for at in places]
    assert all(each in (None, right) for each in found)
    assert found[:50].count(None) > 45


def test_a_wrong_data_folder_does_not_replace_last_nights_backup(clinic, tmp_path):
    nightly = shutil.copy(clinic.backup, tmp_path / "nightly")
    assert "is empty" in Installation(tmp_path / "mistyped").refusal("backup", nightly)
    assert nightly.read_bytes() == clinic.backup.read_bytes()
