"""Binds each stream to its device's token as it is now, since 0.1.0 did not note which one began it."""

from typing import Any

from django.db import migrations, models
from django.db.models import F, OuterRef, Subquery


def bind_streams(apps: Any, editor: Any) -> None:
    devices, streams = (
        apps.get_model("devices", name).objects.using(editor.connection.alias)
        for name in ("Device", "Stream")
    )
    token_hash = Subquery(devices.filter(id=OuterRef("device_id")).values("token_hash"))
    streams.filter(device__isnull=False).update(token_hash=token_hash)
    devices.filter(reassigned_at__isnull=False).update(tenure=1)
    streams.filter(recording__arrived_at__gte=F("device__reassigned_at")).update(tenure=1)


class Migration(migrations.Migration):
    dependencies = [("devices", "0004_dialled_at")]

    operations = [
        migrations.AddField("device", "tenure", models.PositiveIntegerField(default=0)),
        migrations.AddField("stream", "tenure", models.PositiveIntegerField(default=0)),
        migrations.AddField("stream", "token_hash", models.CharField(blank=True, max_length=64)),
        migrations.RunPython(bind_streams, migrations.RunPython.noop),
    ]
