"""Reading the `AFWEB_*` variables and the data folder. A bad value is refused by name, at start-up."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

# Connections to PostgreSQL from one process.
POOL_SIZE = 20
# A database that vanishes without closing its sockets is noticed in half a minute, not two hours.
LIBPQ_OPTIONS = {
    "connect_timeout": "5",
    "tcp_user_timeout": "30000",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
}
# An acknowledgement promises that the samples survive a crash, whatever the server's default. And a process
# that freezes or loses its network in mid-write must not keep its locks.
SESSION_OPTIONS = "-c synchronous_commit=on -c idle_in_transaction_session_timeout=10s"
# Left in the data folder by `afweb move-to-postgresql`.
MOVED_MARKER = "moved-to-postgresql"


def words(name: str, default: str) -> list[str]:
    return os.environ.get(name, default).replace(",", " ").split()


def switch(name: str) -> bool:
    """A safeguard must not be off because somebody wrote "yes"."""
    text = os.environ.get(name, "").strip()
    if text not in ("", "0", "1"):
        raise ImproperlyConfigured(f"{name} must be 1 or 0, not {text!r}.")
    return text == "1"


def one_of(name: str, default: str, *others: str) -> str:
    text = os.environ.get(name, "").strip() or default
    if text not in (default, *others):
        raise ImproperlyConfigured(f"{name} must be {', '.join(others)} or {default}, not {text!r}.")
    return text


def token(name: str) -> str:
    text = os.environ.get(name, "").strip()
    if not (text.isascii() and text.isprintable()):
        raise ImproperlyConfigured(f"{name} must be plain ASCII, since it travels in a header.")
    return text


def whole_number(name: str, default: int, *, highest: int) -> int:
    text = os.environ.get(name, str(default)).strip()
    if not text.isdecimal() or not 1 <= int(text) <= highest:
        raise ImproperlyConfigured(f"{name} must be a whole number from 1 to {highest}, not {text!r}.")
    return int(text)


def networks(name: str, default: str) -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(word, strict=False) for word in words(name, default)]
    except ValueError as error:
        raise ImproperlyConfigured(f"{name} must list networks such as 192.168.1.0/24: {error}.") from None


def site_url(name: str) -> str:
    text = os.environ.get(name, "").strip().removesuffix("/")
    if text and not re.fullmatch(r"https?://([A-Za-z0-9.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?", text):
        raise ImproperlyConfigured(f"{name} must look like https://afweb.example.org, not {text!r}.")
    return text


def mail_server(name: str) -> dict[str, Any]:
    """Django's mail settings from a URL. Without one, mail goes to the console."""
    url = urlsplit(os.environ.get(name, ""))
    if not url.geturl():
        return {"EMAIL_BACKEND": "afweb.runtime.mail.Console"}
    default_ports = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
    with suppress(ValueError):
        if url.scheme in default_ports and url.hostname:
            return {
                "EMAIL_HOST": url.hostname,
                "EMAIL_PORT": url.port or default_ports[url.scheme],
                "EMAIL_HOST_USER": unquote(url.username or ""),
                "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
                "EMAIL_USE_TLS": url.scheme == "smtp+starttls",
                "EMAIL_USE_SSL": url.scheme == "smtps",
                "EMAIL_TIMEOUT": 10,
            }
    raise ImproperlyConfigured(f"{name} must look like smtp+starttls://user:password@host:587.")


def postgresql(name: str) -> dict[str, Any] | None:
    """Django's database settings from a URL, whose query holds any other libpq options. None without one."""
    if not (text := os.environ.get(name, "").strip()):
        return None
    with suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in ("postgresql", "postgres") and url.path.strip("/"):
            _require_scale_extra(name, "psycopg_pool")
            options = LIBPQ_OPTIONS | dict(parse_qsl(url.query))
            options["options"] = f"{SESSION_OPTIONS} {options.get('options', '')}".strip()
            # The pool's pauses between tries double until it gives up, so it gives up early and starts anew.
            pool = {"min_size": 2, "max_size": POOL_SIZE, "timeout": 10, "reconnect_timeout": 4}
            return {
                "ENGINE": "django.db.backends.postgresql",
                "NAME": unquote(url.path.strip("/")),
                "USER": unquote(url.username or ""),
                "PASSWORD": unquote(url.password or ""),
                "HOST": unquote(url.hostname or ""),
                "PORT": url.port or "",
                "CONN_HEALTH_CHECKS": True,
                "OPTIONS": options | {"pool": pool},
            }
    raise ImproperlyConfigured(f"{name} must look like postgresql://user:password@host:5432/afweb.")


def redis_url(name: str) -> str:
    if not (text := os.environ.get(name, "").strip()):
        return ""
    with suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in ("redis", "rediss") and url.hostname and url.port != 0:
            _require_scale_extra(name, "celery")
            return text
    raise ImproperlyConfigured(f"{name} must look like redis://:password@host:6379/0.")


def _require_scale_extra(name: str, module: str) -> None:
    if find_spec(module) is None:
        raise ImproperlyConfigured(f'{name} needs more packages. In a checkout, run: pip install ".[scale]"')


def data_dir() -> Path:
    """The folder with the database and the secret key, made if need be, for its owner's eyes only."""
    user_data = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
    folder = Path(os.environ.get("AFWEB_DATA_DIR") or user_data / "afweb").expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"The data folder {folder} cannot be used: {error.strerror}.") from None
    return folder


def upload_dir(name: str) -> str:
    """/var/tmp, unlike /tmp, is on a disk and outlasts a reboot."""
    if given := os.environ.get(name):
        try:
            Path(given).mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise ImproperlyConfigured(f"{name} ({given}) cannot be used: {error.strerror}.") from None
        return given
    is_chosen = bool(os.environ.get("TMPDIR"))
    return "/var/tmp" if not is_chosen and os.access("/var/tmp", os.W_OK) else tempfile.gettempdir()


def sqlite_file(folder: Path) -> Path:
    """SQLite would make its file readable by all, and gives its journals the same mode."""
    if (folder / MOVED_MARKER).exists():
        raise ImproperlyConfigured("This installation has moved to PostgreSQL. Set AFWEB_DATABASE_URL.")
    path = folder / "afweb.sqlite3"
    if not path.exists():
        path.touch(mode=0o600)
    return path


def secret_key(folder: Path) -> str:
    if given := os.environ.get("AFWEB_SECRET_KEY", "").strip():
        if len(given) < 50:
            raise ImproperlyConfigured("AFWEB_SECRET_KEY must be at least 50 random characters.")
        return given
    path = folder / "secret_key"
    if not path.exists():
        # Linking is atomic, so two first starts agree on one whole key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    if not (key := path.read_text().strip()):
        raise ImproperlyConfigured(
            f"{path} is empty. Put back the key from a backup, or delete it for a new one."
        )
    return key
