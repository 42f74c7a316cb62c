from django.apps import AppConfig

from afweb.web import panels


class PrivacyConfig(AppConfig):
    name = "afweb.privacy"

    def ready(self) -> None:
        panels.register(account="privacy/panel.html")
