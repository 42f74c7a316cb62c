"""A recording's failure and interruption were stored as sentences, and become codes."""

from typing import Any

from django.db import migrations, models

# As they were stored until now. Any other sentence is kept whole, as the cause of a refusal.
SENTENCES = {
    "internal": "afweb ran into a fault of its own while analysing this recording. The ECG itself is kept.",
    "abandoned": "The sensor stopped sending and did not come back.",
    "connection_lost": "The connection to the sensor was lost.",
    "not_resumed": "The connection to the sensor was lost, and the sensor could not pick up where it left off.",
    "new_recording": "A new recording was started on the same sensor.",
    "new_connection": "A newer connection has taken over this recording.",
    "device_changed": "An admin has disabled or changed this device.",
    "account_inactive": "The patient's account is no longer active.",
    "logged_out": "You are logged out.",
    "deleted": "The patient has deleted this recording.",
}
CODES = {sentence: code for code, sentence in SENTENCES.items()}
MALFORMED = "The sensor sent something that afweb cannot read. "
COLUMNS = ("failure", "interruption")


def coded(sentence: str) -> dict[str, str]:
    if sentence in CODES:
        return {"code": CODES[sentence]}
    code = "malformed" if sentence.startswith(MALFORMED) else "refused"
    return {"code": code, "cause": sentence.removeprefix(MALFORMED)}


def in_words(stored: dict[str, str]) -> str:
    return SENTENCES.get(stored["code"]) or MALFORMED * (stored["code"] == "malformed") + stored["cause"]


def to_codes(apps: Any, editor: Any) -> None:
    recordings = apps.get_model("recordings", "Recording").objects.using(editor.connection.alias)
    for column in COLUMNS:
        for pk, sentence in list(recordings.exclude(**{column: ""}).values_list("pk", column)):
            recordings.filter(pk=pk).update(**{f"coded_{column}": coded(sentence)})
    check_keys_now(editor)


def to_sentences(apps: Any, editor: Any) -> None:
    recordings = apps.get_model("recordings", "Recording").objects.using(editor.connection.alias)
    for column in COLUMNS:
        with_code = recordings.filter(**{f"coded_{column}__has_key": "code"})
        for pk, stored in list(with_code.values_list("pk", f"coded_{column}")):
            recordings.filter(pk=pk).update(**{column: in_words(stored)})
    check_keys_now(editor)


def check_keys_now(editor: Any) -> None:
    """PostgreSQL alters no table whose rows still wait for a check of their foreign keys."""
    if editor.connection.vendor == "postgresql":
        editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [("recordings", "0009_breaks_and_checked_to")]

    operations = [
        *(
            migrations.AddField("recording", f"coded_{column}", models.JSONField(blank=True, default=dict))
            for column in COLUMNS
        ),
        migrations.RunPython(to_codes, to_sentences),
        *(migrations.RemoveField("recording", column) for column in COLUMNS),
    ]
