"""Web processes and workers that a test can kill, stop, starve of disk and start again."""

import os
import re
import resource
import signal
import subprocess
from contextlib import contextmanager, suppress
from threading import Thread

import psutil

from tests.support.servers import AFWEB, eventually
from tests.support.services import program

PATIENCE_S = 120


def until(check):
    return eventually(check, PATIENCE_S)


class Process:
    def __init__(self, arguments, env):
        self._command, self._env = [AFWEB, *arguments], env
        self._lines, self._process, self.is_ready, self.port = [], None, False, None

    @property
    def pid(self):
        return self._process.pid

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def is_running(self):
        return self._process is not None and self._process.poll() is None

    @property
    def log(self):
        """Of all its lives."""
        return "".join(self._lines)

    def start(self):
        self.is_ready = False
        # A pipe, since a file would be subject to `full_disk`.
        self._process = subprocess.Popen(
            self._command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=self._env
        )
        Thread(target=self._read_log, args=[self._process.stdout], daemon=True).start()

    def wait_until_ready(self):
        until(lambda: self.is_ready or not self.is_running)
        assert self.is_running, self.log

    def kill(self):
        """SIGKILL, to it alone. Returns its children."""
        children = psutil.Process(self.pid).children()
        self._process.kill()
        self._process.wait()
        return children

    def terminate(self):
        """SIGTERM, to it alone. Returns its children."""
        children = psutil.Process(self.pid).children()
        self._process.terminate()
        return children

    def freeze(self):
        """Returns once every thread has stopped. Until then, those that the signal missed run on."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.pid, os.WSTOPPED)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def exit_status(self):
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(PATIENCE_S)
        resource.prlimit(self.pid, resource.RLIMIT_CORE, (0, 0))
        self._process.send_signal(signal.SIGABRT)  # its log then shows where each thread hangs
        return self._process.wait()

    def is_listening(self):
        return any(each.status == psutil.CONN_LISTEN for each in self._connections())

    def has_client(self, port):
        return any(each.raddr and each.raddr.port == port for each in self._connections())

    @contextmanager
    def full_disk(self):
        """The system refuses its every write to a file."""
        usual = resource.prlimit(self.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(self.pid, resource.RLIMIT_FSIZE, (0, usual[1]))
        try:
            yield
        finally:
            resource.prlimit(self.pid, resource.RLIMIT_FSIZE, usual)

    def _connections(self):
        return psutil.Process(self.pid).net_connections("tcp4")

    def _read_log(self, output):
        with output:
            for line in output:
                self._lines.append(line)
                if address := re.match(r"afweb is running at http://127.0.0.1:(\d+)/", line):
                    self.port = int(address[1])
                self.is_ready |= "Ctrl+C" in line


def fill_disk_of(postgresql):
    """It gives up at its next write. Only its own user may be able to limit it."""
    main = psutil.Process(postgresql.process.pid)
    for process in [main, *main.children()]:
        subprocess.run(
            [program("prlimit"), f"--pid={process.pid}", "--fsize=0"], user=postgresql.user, cwd="/"
        )


def have_ended(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))
