"""In SQL, since Django leaves an unmanaged table alone, and remaking it would drop its triggers."""

from django.db import migrations, models

TABLE = "accounts_auditentry"


class Migration(migrations.Migration):
    dependencies = [("accounts", "0005_limits_and_signup")]

    operations = [
        migrations.RunSQL(
            f"ALTER TABLE {TABLE} ADD COLUMN {column} bigint NULL",
            f"ALTER TABLE {TABLE} DROP COLUMN {column}",
            state_operations=[migrations.AddField("auditentry", column, models.BigIntegerField(null=True))],
        )
        for column in ("actor_device_id", "device_id")
    ]
