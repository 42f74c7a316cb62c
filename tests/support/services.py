"""Real PostgreSQL and Redis servers of the tests' own, on loopback."""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
import pytest
import redis

PACKAGES = {"initdb": "postgresql", "postgres": "postgresql", "nginx": "nginx-light", "prlimit": "util-linux"}


_reservations = ExitStack()
atexit.register(_reservations.close)


def free_port():
    """It stays bound, or a client could be given it before its server starts, or while that is down.

    It refuses connections until a server listens on it, which Linux lets any do that sets SO_REUSEADDR.
    """
    with ExitStack() as briefly:
        holder = (_reservations if sys.platform == "linux" else briefly).enter_context(socket.socket())
        holder.bind(("127.0.0.1", 0))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        return holder.getsockname()[1]


def program(name):
    """Its path. Without it, the test is skipped."""
    # Debian keeps PostgreSQL's programs and nginx off an ordinary user's PATH.
    folders = [os.environ["PATH"], "/usr/sbin", *sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1]]
    if found := shutil.which(name, path=os.pathsep.join(map(str, folders))):
        return found
    raise pytest.skip.Exception(f"needs {name} (apt install {PACKAGES.get(name, name)})")


class Service:
    user = None

    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None

    def start(self):
        deadline = time.monotonic() + 120
        with (self.folder / "log").open("a") as log:
            while self.process is None or not self.answers():
                assert time.monotonic() < deadline, (self.folder / "log").read_text()
                # After a crash it refuses to start until the last of its children has gone.
                if self.process is None or self.process.poll() is not None:
                    self.process = subprocess.Popen(
                        list(map(str, self.command())), stdout=log, stderr=log, user=self.user, cwd="/"
                    )
                time.sleep(0.1)

    def crash(self):
        """Without saving anything."""
        self.process.send_signal(self.crash_signal)
        self.process.wait()


class PostgreSQL(Service):
    # It refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    crash_signal = signal.SIGQUIT

    def __init__(self, folder):
        super().__init__(folder)
        flags = ["--username=afweb", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"]
        command = [program("initdb"), *flags, folder / "data"]
        if self.user:
            shutil.chown(folder, self.user)
        subprocess.run(command, user=self.user, cwd="/", check=True, capture_output=True)

    def command(self):
        # No fsync (-F): tests crash the server but not the machine, so what it wrote is never lost.
        flags = ["-D", self.folder / "data", "-h", "127.0.0.1", "-p", self.port, "-k", "", "-F"]
        return [program("postgres"), *flags]

    def url(self, database="postgres"):
        return f"postgresql://afweb@127.0.0.1:{self.port}/{database}"

    def answers(self):
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self):
        """An empty one's URL."""
        name = f"afweb_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Redis(Service):
    crash_signal = signal.SIGKILL

    def command(self):
        """It saves nothing, so a restart loses all that it held."""
        flags = ["--bind", "127.0.0.1", "--port", self.port, "--save", "", "--dir", self.folder]
        return [program("redis-server"), *flags]

    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def answers(self):
        try:
            with redis.Redis.from_url(self.url()) as client:
                return client.ping()
        except redis.RedisError:
            return False


@contextmanager
def started(kind):
    # Not under pytest's folder, which PostgreSQL's user may not enter.
    with tempfile.TemporaryDirectory(prefix="afweb-service-") as folder:
        service = kind(Path(folder))
        try:
            service.start()
            yield service
        finally:
            if service.process:
                service.crash()
