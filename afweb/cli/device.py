"""`afweb device add`: register devices that dial the server, and print their tokens."""

import argparse

from afweb.cli import UsageError, data_folder

MAX_COUNT = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_subparsers(metavar="ACTION", required=True).add_parser("add", help="Add a device")
    add.add_argument("label", metavar="LABEL", help="what its patient and the admins see")
    add.add_argument("--patient", metavar="NAME", required=True, help="the login of the patient it records")
    add.add_argument("--count", type=int, default=1, metavar="N", help="how many to add (default: 1)")
    data_folder.add_argument(add)


def run(args: argparse.Namespace) -> int:
    label = args.label.strip()
    if not 1 <= len(label) <= 100 or not label.isprintable():
        raise UsageError("LABEL must be 1 to 100 printable characters.")
    if not 1 <= args.count <= MAX_COUNT:
        raise UsageError(f"--count must be from 1 to {MAX_COUNT}.")
    data_folder.open_and_migrate(args.data_dir)

    from afweb.accounts.models import Role, User
    from devices import registry
    from devices.models import Device, Kind

    patient = User.objects.active(Role.PATIENT).filter(username=args.patient.lower()).first()
    if patient is None:
        raise UsageError(f"No active patient has the login {args.patient!r}.")
    devices = [Device(name=label, kind=Kind.PUSH, owner=patient) for _ in range(args.count)]
    tokens = [device.set_new_token() for device in devices]
    registry.add(devices, by=None)
    print(*tokens, sep="\n")
    return 0
