"""How long work learns that its process is stopping."""

from threading import Event

_stopping = Event()


class StoppingError(Exception):
    """Unwinds long work that is no longer wanted. Whatever it leaves undone is in the database."""


def ask_to_stop() -> None:
    """Long work gives way at its next step."""
    _stopping.set()


def is_stopping() -> bool:
    return _stopping.is_set()


def raise_if_stopping() -> None:
    if _stopping.is_set():
        raise StoppingError
