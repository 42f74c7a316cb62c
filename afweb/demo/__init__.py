"""What `afweb serve --demo` adds: three accounts, a small clinic and a simulated sensor."""

import secrets

from django.conf import settings

from afweb.accounts.models import Role, User
from afweb.demo import clinic
from afweb.recordings.models import Recording
from detection.simulation import simulate
from devices import registry
from devices.models import Device, Kind
from devices.simulator import SimulatedSensor

SENSOR_ADDRESS = "127.0.0.1"
SENSOR_NAME = "Simulated sensor"
SENSOR_DURATION_S = 600


async def start_sensor() -> list[str]:
    """Returns lines for the terminal."""
    sensor = SimulatedSensor(lambda: simulate("normal", duration_s=SENSOR_DURATION_S))
    try:
        await sensor.listen(SENSOR_ADDRESS, settings.SENSOR_PORT)
    except OSError:
        return [
            f"Simulated sensor: not started, as port {settings.SENSOR_PORT} is in use (AFWEB_SENSOR_PORT)"
        ]
    return [f"Simulated sensor: {SENSOR_ADDRESS}, port {settings.SENSOR_PORT}"]


def prepare_accounts() -> list[str]:
    """Make what is missing and set new passwords. Returns lines for the terminal."""
    lines = ["", f"{'Role':<9}{'Login':<15}Password"]
    users = {role: _demo_user(role) for role in Role}
    for role, user in users.items():
        password = secrets.token_hex(8)
        user.set_password(password)
        user.save(update_fields=["password"])
        lines.append(f"{role.value:<9}{user.username:<15}{password}")
    if not Device.objects.filter(kind=Kind.SIMULATED).exists():
        registry.add([Device(name=SENSOR_NAME, kind=Kind.SIMULATED, address=SENSOR_ADDRESS)], by=None)
    patient = users[Role.PATIENT]
    if not Recording.objects.visible_to(patient).exists():
        clinic.fill(patient, users[Role.DOCTOR], SENSOR_NAME)
    return lines


def _demo_user(role: Role) -> User:
    """Never takes over a real account that happens to have the name."""
    name = f"demo-{role.value}"
    if existing := User.objects.filter(is_demo=True, role=role, username__startswith=name).first():
        return existing
    if User.objects.filter(username=name).exists():
        name += f"-{secrets.randbelow(900) + 100}"
    return User.objects.create_user(name, role=role, full_name=f"Demo {role.label}", is_demo=True)
