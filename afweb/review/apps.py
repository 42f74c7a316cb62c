from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "afweb.review"

    def ready(self) -> None:
        from afweb.recordings import signals
        from afweb.review import alerts, triage

        for signal in (signals.analysed, signals.urgent_while_live, signals.notes_changed):
            signal.connect(triage.on_changed)
        signals.opened.connect(alerts.on_opened)
