from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "afweb.review"

    def ready(self) -> None:
        from afweb.recordings import announcements
        from afweb.review import alerts, triage

        for announcement in (announcements.analysed, announcements.failed, announcements.urgent_while_live):
            announcement.listeners.append(triage.update_case)
        announcements.analysed.hooks.append(triage.update_earlier_case)
        announcements.symptoms_changed.hooks.append(triage.update_case)
        announcements.opened.connect(alerts.on_opened)
