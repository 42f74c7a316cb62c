"""The log: JSON lines, or plain warnings at a terminal.

An exception's message, and whatever a library puts into its own, can quote a name, a token or a row. So the
log gives where and of what kind, and never those words.
"""

import errno
import json
import logging
import re
import sys
import traceback
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

OUR_LOGGERS = ("afweb", "devices", "detection")
PLACEHOLDER = re.compile(r"%(\(\w+\))?[-#0-9.]*[a-z]")
# Up to the first colon, quote, bracket, slash or digit. A warning begins with its place and its class.
OPENING_WORDS = re.compile(r"\S+:\d+: \w+Warning|[A-Za-z_ ,.-]*")
FRAME = re.compile(r'^  File ".*", line \d+, in \S+$', re.MULTILINE)


def configuration(*, debug: bool) -> dict[str, Any]:
    logging.captureWarnings(True)
    for_a_person = sys.stderr.isatty()
    formatter = {"()": logging.Formatter if debug else PlainLines if for_a_person else JsonLines}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"lines": formatter},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "lines"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            # At a terminal, a line for each request would soon scroll the demo's passwords away.
            "afweb": {"level": "WARNING" if for_a_person else "INFO"},
            "django": {"handlers": [], "level": "ERROR"},
            # These name paths. `middleware.observe` writes their line instead.
            "django.request": {"level": "ERROR" if debug else "CRITICAL"},
            "django.security": {"level": "ERROR" if debug else "CRITICAL"},
        },
    }


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(_entry(record), default=str)


class PlainLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = _entry(record)
        line = f"{self.formatTime(record, '%H:%M:%S')} {entry['level']}: {entry['message']}"
        if "error" in entry:
            line += f" ({entry['error']})"
        return f"{line}\n{entry.get('traceback', '')}".rstrip()


def causes_of(error: BaseException | None) -> Iterator[BaseException]:
    """The error itself, and then each that led to it."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def kind_of(error: BaseException) -> str:
    """Such as `OperationalError from DiskFull 53100`."""
    return " from ".join(
        dict.fromkeys(f"{type(each).__name__} {_code(each)}".strip() for each in causes_of(error))
    )


def fields_of(error: BaseException) -> dict[str, str]:
    parts = [
        f"Traceback (most recent call last):\n{''.join(traceback.format_tb(each.__traceback__))}"
        f"{type(each).__name__}"
        for each in causes_of(error)
    ]
    return {"error": kind_of(error), "traceback": "\n\n".join(reversed(parts))}


def _code(error: BaseException) -> str:
    if isinstance(error, OSError):
        return errno.errorcode.get(error.errno or 0, "")
    return str(getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", ""))


def _entry(record: logging.LogRecord) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
        "level": record.levelname.lower(),
        "logger": record.name,
    }
    if record.name.partition(".")[0] in OUR_LOGGERS:
        entry |= {"message": _our_message(record), **getattr(record, "fields", {})}
    else:
        entry |= _a_librarys_message(record)
    if record.exc_info and record.exc_info[1]:
        entry |= fields_of(record.exc_info[1])
    return entry


def _our_message(record: logging.LogRecord) -> str:
    if not (record.args and isinstance(record.args, tuple)):
        return record.getMessage()
    return str(record.msg) % tuple(
        kind_of(arg) if isinstance(arg, BaseException) else arg for arg in record.args
    )


def _a_librarys_message(record: logging.LogRecord) -> dict[str, str]:
    text = str(record.msg)
    if record.args:
        words = PLACEHOLDER.sub("_", text)
    else:
        words = opening[0].strip() if (opening := OPENING_WORDS.match(text)) else ""
    entry = {"message": words, "source": f"{record.module}:{record.lineno}"}
    if frames := FRAME.findall(text):
        entry["traceback"] = "\n".join(["Traceback (most recent call last):", *frames])
    return entry
