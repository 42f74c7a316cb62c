"""Fetch one file over HTTP, going on from where an earlier try stopped."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

BLOCK_BYTES = 2**16
TIMEOUT_S = 60
TRIES = 3

# Told the bytes held so far, and the file's size if the server gives it.
OnBytes = Callable[[int, int | None], None]


class DownloadError(OSError):
    """The message names the cause and the way out."""


class _BrokenTransferError(DownloadError):
    """Worth another try."""


def fetch_text(url: str) -> str:
    with _connection(url), urlopen(url, timeout=TIMEOUT_S) as response:
        return str(response.read().decode(errors="replace"))


def fetch_file(url: str, target: Path, sha256: str | None, on_bytes: OnBytes) -> None:
    """`target` appears only when it is whole. With no sum to check, it is always fetched from the start."""
    if sha256 and _has_sum(target, sha256):
        return
    part = _part_of(target)
    for tries_left in reversed(range(TRIES)):
        if not sha256:
            part.unlink(missing_ok=True)
        try:
            _complete(url, part, on_bytes)
        except _BrokenTransferError:
            if tries_left:
                continue
            raise
        if not sha256 or _has_sum(part, sha256):
            part.replace(target)
            return
        part.unlink()
    raise DownloadError(f"{url} does not match its published SHA-256 sum. Try later, or another mirror.")


def write_whole(target: Path, content: bytes) -> None:
    """Renaming also replaces a link at `target`, where writing to it would follow the link."""
    part = _part_of(target)
    part.write_bytes(content)
    part.replace(target)


def _part_of(target: Path) -> Path:
    part = target.with_name(f"{target.name}.part")
    if part.is_symlink():
        part.unlink()
    return part


def _has_sum(path: Path, sha256: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256


def _complete(url: str, part: Path, on_bytes: OnBytes) -> None:
    held_bytes = part.stat().st_size if part.exists() else 0
    with _connection(url):
        response = _open_from(url, held_bytes)
    if response is None:
        return
    # A server may ignore the range and send everything.
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        held_bytes = 0
    size_bytes = None if response.length is None else held_bytes + response.length
    with response, part.open("ab" if held_bytes else "wb") as file:
        for block in _blocks(url, response):
            held_bytes += file.write(block)
            on_bytes(held_bytes, size_bytes)
    if size_bytes is not None and held_bytes < size_bytes:
        raise _BrokenTransferError(f"{url} was cut short. Run the same command to go on from there.")


def _open_from(url: str, start_byte: int) -> HTTPResponse | None:
    """None if the file ends before `start_byte`."""
    request = Request(url, headers={"Range": f"bytes={start_byte}-"} if start_byte else {})
    try:
        response: HTTPResponse = urlopen(request, timeout=TIMEOUT_S)
    except HTTPError as error:
        if start_byte and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            error.close()
            return None
        raise
    return response


def _blocks(url: str, response: HTTPResponse) -> Iterator[bytes]:
    with _connection(url):
        while block := response.read(BLOCK_BYTES):
            yield block


@contextmanager
def _connection(url: str) -> Iterator[None]:
    try:
        yield
    except HTTPError as error:
        error.close()
        kind = _BrokenTransferError if error.code >= HTTPStatus.INTERNAL_SERVER_ERROR else DownloadError
        raise kind(f"{url} answered {error.code} {error.reason}. Try later, or another mirror.") from error
    except (OSError, HTTPException) as error:
        cause = error.reason if isinstance(error, URLError) else error
        message = f"Could not fetch {url} ({cause}). Check the connection, and run the same command to go on."
        raise _BrokenTransferError(message) from error
