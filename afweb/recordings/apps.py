from django.apps import AppConfig


class RecordingsConfig(AppConfig):
    name = "afweb.recordings"

    def ready(self) -> None:
        from afweb.accounts.audit import trail
        from afweb.recordings.models import Recording

        trail.recording_lookups.append(
            lambda patient, ids: (
                Recording.objects.visible_to(patient).filter(id__in=ids).values_list("id", flat=True)
            )
        )
