from django.apps import AppConfig

from afweb.web import panels


class ReportsConfig(AppConfig):
    name = "afweb.reports"

    def ready(self) -> None:
        panels.register(recording_actions="reports/actions.html", sharing="reports/open_links.html")
