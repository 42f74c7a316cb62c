"""`afweb bridge`: send a serial port, standard input or a file to a server."""

import argparse
import asyncio
import json
import math
import os
import re
import signal
import sys
import tempfile
from datetime import datetime
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

import detection
from afweb.cli import UsageError
from afweb.text import wording
from detection.ecg import Unit, checked_rate_hz
from devices.bridge import sources
from devices.bridge.backlog import Backlog
from devices.bridge.lines import LineReader
from devices.bridge.uplink import RefusedError, Uplink

SCHEMES = {"http": "ws", "ws": "ws", "https": "wss", "wss": "wss"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="a serial port, an ECG file, or - for standard input"
    )
    parser.add_argument(
        "--server", default="http://127.0.0.1:8000", metavar="URL", help="default: %(default)s"
    )
    parser.add_argument(
        "--token", help="the device's token; safer in $AFWEB_DEVICE_TOKEN, as others can list this"
    )
    parser.add_argument("--rate", type=float, metavar="HZ", help="default: what a file says, else measured")
    parser.add_argument(
        "--unit", choices=[unit.value for unit in Unit], help="default: what a file says, else counts"
    )
    parser.add_argument("--lead", metavar="NAME")
    parser.add_argument("--baud", type=int, default=115200, help="default: %(default)s")
    parser.add_argument(
        "--started-at", type=datetime.fromisoformat, metavar="TIME", help="ISO 8601; default: now"
    )
    parser.add_argument("--json", action="store_true", help="print the server's result as it came")


def run(args: argparse.Namespace) -> int:
    token = (args.token or os.environ.get("AFWEB_DEVICE_TOKEN", "")).strip()
    if not re.fullmatch(r"[!-~]+", token):
        raise UsageError("Give the device's token in AFWEB_DEVICE_TOKEN, or with --token.")
    url = _socket_url(args.server)
    backlog, read = _open(args)
    try:
        return asyncio.run(_bridge(Uplink(url, token, backlog, _say), backlog, read, args))
    except RefusedError as error:
        raise UsageError(str(error)) from None
    finally:
        if read and backlog.rate_hz and backlog.first < backlog.end:
            _save_unsent(backlog)


async def _bridge(
    uplink: Uplink, backlog: Backlog, read: sources.Read | None, args: argparse.Namespace
) -> int:
    reading = None
    if read:
        reading = asyncio.create_task(
            sources.fill(backlog, read, LineReader(is_port=args.source != "-"), _say)
        )
        _end_on_signal(reading)
    statuses = []
    async for outcome in uplink.outcomes():
        statuses.append(int(outcome["type"] == "error"))
        if args.json:
            print(json.dumps(outcome), flush=True)
        elif outcome["type"] == "error":
            _say(outcome["error"])
        else:
            print(f"{outcome['id']}: {wording.TITLES[outcome['analysis']['rhythm']]}", flush=True)
    if reading and reading.done() and not reading.cancelled():
        reading.result()
    if not statuses:
        raise UsageError(
            "No samples arrived. Each line must hold a number; for a serial port, check --baud."
            if backlog.rate_hz
            else "The input ended before its rate could be measured. Give --rate, or check --baud."
        )
    return max(statuses)


def _open(args: argparse.Namespace) -> tuple[Backlog, sources.Read | None]:
    started_at = args.started_at.astimezone() if args.started_at else None
    is_port = Path(args.source).is_char_device() or re.fullmatch(r"COM\d+", args.source)
    if args.source == "-" or is_port:
        backlog = Backlog(args.unit or Unit.COUNTS, args.lead, started_at)
        backlog.rate_hz = 0 if args.rate is None else checked_rate_hz(args.rate)
        return backlog, sources.serial_port(args.source, args.baud) if is_port else sources.standard_input()
    ecg = detection.read(args.source, rate_hz=args.rate, unit=args.unit, lead=args.lead)
    backlog = Backlog(Unit.MILLIVOLT if ecg.gain_known else Unit.COUNTS, ecg.lead, started_at)
    backlog.rate_hz = ecg.rate_hz
    backlog.add(ecg.samples_mv if ecg.gain_known else (ecg.samples_mv * 1000).round(6))
    backlog.complete()
    return backlog, None


def _socket_url(server: str) -> str:
    url = urlsplit(server)
    if url.scheme not in SCHEMES or not url.hostname or url.port == 0:
        raise UsageError("--server must be the site's address, such as https://afweb.example.org.")
    if SCHEMES[url.scheme] == "ws" and not _is_loopback(url.hostname):
        _say("Without https, anyone on the network can read the token and the ECG.")
    return f"{SCHEMES[url.scheme]}://{url.netloc}{url.path.rstrip('/').removesuffix('/ws/device')}/ws/device/"


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _end_on_signal(reading: asyncio.Task[None]) -> None:
    """The first Ctrl+C ends the recording properly. The second gives up on the server."""
    loop = asyncio.get_running_loop()

    def end(*_: object) -> None:
        if reading.done():
            raise KeyboardInterrupt
        loop.call_soon_threadsafe(_say, "Finishing the recording. Press Ctrl+C again to give up.")
        loop.call_soon_threadsafe(reading.cancel)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, end)


def _save_unsent(backlog: Backlog) -> None:
    folder = "." if os.access(".", os.W_OK) else None
    with tempfile.NamedTemporaryFile("w", prefix="unsent-", suffix=".csv", dir=folder, delete=False) as file:
        values = backlog.between(backlog.first, backlog.end)
        file.writelines("NaN\n" if math.isnan(value) else f"{value:.12g}\n" for value in values)
    started_at = backlog.time_of(backlog.first).isoformat()
    flags = f"--rate {backlog.rate_hz:g} --unit {backlog.unit} --started-at {started_at}"
    _say(f"What was not sent is saved. To send it later: afweb bridge {file.name} {flags}")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
