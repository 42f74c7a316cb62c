from django.apps import AppConfig

from afweb.web import panels


class OnsetConfig(AppConfig):
    name = "afweb.onset"

    def ready(self) -> None:
        panels.register(long_recording="onset/card.html", system="onset/switch.html")
