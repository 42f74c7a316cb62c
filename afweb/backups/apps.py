from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate, pre_migrate


class BackupsConfig(AppConfig):
    name = "afweb.backups"

    def ready(self) -> None:
        from afweb.backups import migration_guards

        # Each is sent once for every app that has models. Any one of them will do.
        sender = apps.get_app_config("contenttypes")
        pre_migrate.connect(migration_guards.before_migrating, sender)
        post_migrate.connect(migration_guards.after_migrating, sender)
