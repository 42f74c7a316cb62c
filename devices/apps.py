from django.apps import AppConfig


class DevicesConfig(AppConfig):
    name = "devices"

    def ready(self) -> None:
        from afweb.accounts.audit import trail
        from devices.models import Device

        trail.device_lookups.append(Device.objects.named)
