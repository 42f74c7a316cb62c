"""Makes room for the new tiers, and moves the cases with chest pain or fainting into the urgent one."""

from collections.abc import Callable
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor as Editor
from django.db.models import Case, Max, Q, QuerySet, Value, When

URGENT = 0
RENUMBERED = {0: 1, 1: 2, 2: 4, 3: 5}
EMERGENCIES = ("chest_pain", "fainted")


def add_tiers(apps: Apps, schema_editor: Editor) -> None:
    rows = _rows_of(apps, schema_editor)
    _renumber(rows("review.Case"), RENUMBERED)
    named = Q(symptoms__icontains=EMERGENCIES[0]) | Q(symptoms__icontains=EMERGENCIES[1])
    for recording in list(rows("recordings.Recording").filter(named, is_partial=False)):
        waiting_since = recording.active_at
        if review := rows("review.Review").filter(recording=recording).first():
            # What the signer saw is unknown, but the audit trail says whether the notes were saved afterwards.
            added_at = rows("review.Addendum").filter(review=review).aggregate(at=Max("signed_at"))["at"]
            waiting_since = (
                rows("accounts.AuditEntry")
                .filter(patient_id=recording.patient_id, recording_id=recording.id)
                .filter(what="the notes on a recording", at__gt=added_at or review.signed_at)
                .aggregate(at=Max("at"))["at"]
            )
            if waiting_since is None:
                continue
            rows("recordings.NotesVersion").get_or_create(
                recording=recording,
                number=0,
                defaults={"symptoms": recording.symptoms, "note": recording.note, "saved_at": waiting_since},
            )
        rows("review.Case").update_or_create(
            recording=recording,
            defaults={"priority": URGENT},
            create_defaults={
                "priority": URGENT,
                "patient_id": recording.patient_id,
                "waiting_since": waiting_since,
            },
        )
        causes = [name for name in EMERGENCIES if name in recording.symptoms]
        rows("review.Alert").create(recording=recording, causes=causes)
    _settle(schema_editor)


def remove_tiers(apps: Apps, schema_editor: Editor) -> None:
    rows = _rows_of(apps, schema_editor)
    rows("review.Alert").all().delete()
    rows("review.Notice").filter(kind="urgent").delete()
    unknown_before = Q(recording__review__isnull=False) | Q(recording__state__in=["receiving", "pending"])
    rows("review.Case").filter(unknown_before).delete()
    _renumber(rows("review.Case"), {URGENT: 0} | {new: old for old, new in RENUMBERED.items()})
    _settle(schema_editor)


def _rows_of(apps: Apps, schema_editor: Editor) -> Callable[[str], QuerySet[Any]]:
    return lambda model: apps.get_model(model)._base_manager.using(schema_editor.connection.alias)


def _renumber(cases: QuerySet[Any], numbers: dict[int, int]) -> None:
    whens = [When(priority=before, then=Value(after)) for before, after in numbers.items()]
    cases.filter(priority__in=numbers).update(priority=Case(*whens))


def _settle(schema_editor: Editor) -> None:
    """A restore migrates in one transaction, and PostgreSQL alters no table whose keys wait to be checked."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.connection.check_constraints()


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0005_limits_and_signup"),
        ("review", "0002_urgent_cases"),
    ]

    operations = [migrations.RunPython(add_tiers, remove_tiers)]
