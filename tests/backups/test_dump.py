from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from afweb.accounts.models import User
from afweb.backups import BackupError, dump
from tests.support.people import make_user


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_a_backup_holds_one_moment_and_keeps_no_writer_waiting(patient, tmp_path):
    written = []

    def write():
        written.append(make_user(f"later-{len(written)}"))
        connection.close()

    def write_before_each_table(execute, sql, *rest):
        if sql.startswith("SELECT") and ' FROM "account' in sql:
            with ThreadPoolExecutor(1) as other:
                other.submit(write).result()
        return execute(sql, *rest)

    with connection.execute_wrapper(write_before_each_table):
        tables = dump.save(connections["default"], tmp_path / "backup").tables
    assert User.objects.count() == 1 + len(written) > 2
    assert tables["accounts_user"].row_count == tables["account_emailaddress"].row_count == 1


@pytest.mark.django_db(transaction=True)
def test_only_a_whole_backup_replaces_a_file_and_only_an_earlier_backup(tmp_path):
    def fail(execute, sql, *rest):
        if "recordings_chunk" in sql:
            raise OSError("No space left on device")
        return execute(sql, *rest)

    database, path = connections["default"], tmp_path / "nightly"
    dump.save(database, path)
    earlier = path.read_bytes()
    with pytest.raises(OSError, match="No space"), connection.execute_wrapper(fail):
        dump.save(database, path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], earlier)
    make_user("newcomer")
    assert dump.save(database, path).tables["accounts_user"].row_count == 1

    path.write_text("notes")
    with pytest.raises(BackupError, match="is not an afweb backup"):
        dump.save(database, path)
    assert path.read_text() == "notes"
