import sqlite3
from contextlib import closing

from afweb.review.models import Priority
from tests.support.servers import eventually, mail_server, serving


def test_a_restarted_server_sends_what_was_pending(tmp_path, migrated):
    def run(sql):
        with closing(sqlite3.connect(tmp_path / "data" / "afweb.sqlite3", timeout=20)) as database, database:
            return database.execute(sql).fetchall()

    with serving(migrated(tmp_path), "--demo") as site:
        site.lose_power()
    run("UPDATE accounts_user SET email = 'doctor@example.org' WHERE role = 'doctor'")
    run(
        "INSERT INTO review_notice"
        " (recipient_id, kind, recording_id, created_at, due_at, attempts, sent_count)"
        " SELECT id, 'priority', recording_id, '2020-01-01 00:00:00', '2020-01-01 00:00:00', 1, 0"
        f" FROM accounts_user, review_case WHERE role = 'doctor' AND priority = {Priority.FLAGGED}"
    )
    with mail_server() as mailbox, serving(tmp_path, env={"AFWEB_SMTP_URL": mailbox.url}) as site:
        # The demo's urgent case has a message of its own.
        [message] = eventually(lambda: [each for each in mailbox.received if "Urgent" not in each["Subject"]])
    assert f"{site.url}/inbox/" in message.get_content()
