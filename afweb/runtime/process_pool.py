"""Starting analysts, lending them to threads, and replacing those that die."""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing import resource_tracker
from queue import Empty, LifoQueue
from threading import Semaphore, Thread, main_thread
from typing import Any, TypeVar

from afweb.runtime import worker_process
from afweb.runtime.threads import raise_if_stopping
from afweb.runtime.worker_process import Job, Said
from detection.analysis import OnProgress
from detection.errors import EcgError
from detection.trace import Trace

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

# A long analysis asks for samples many times a second, so this much silence is a hang.
SILENT_FOR_S = 300
LOOK_EVERY_S = 0.25
FIRST_WAIT_S = 60
SENT_WHOLE_SAMPLES = 250_000


class CrashError(Exception):
    """The analyst raised, died or hung. The message holds nothing of the recording."""


class UnavailableError(Exception):
    """No analyst could be started, which is no fault of the recording's."""


class Analyst:
    def __init__(self, niceness: int) -> None:
        # Not forked: a copy of a process that has threads can hang, and would hold its sockets open.
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self.process = context.Process(target=worker_process.serve, args=(far_end, niceness), daemon=True)
        _deafen_to_ctrl_c()
        self.process.start()
        far_end.close()

    def run(self, job: Job, trace: Trace, on_progress: OnProgress) -> Any:
        self._say(job)
        while True:
            match self.hear():
                case Said.READ, (start, stop):
                    self._say(trace.read_mv(start, stop))
                case Said.PROGRESS, share:
                    raise_if_stopping()
                    on_progress(share)
                case Said.RESULT, result:
                    return result
                case Said.REFUSAL, cause:
                    raise EcgError(cause)
                case _, fault:
                    raise CrashError(fault)

    def hear(self) -> tuple[Said, Any]:
        for _ in range(round(SILENT_FOR_S / LOOK_EVERY_S)):
            try:
                if self._pipe.poll(LOOK_EVERY_S):
                    said: tuple[Said, Any] = self._pipe.recv()
                    return said
            except (EOFError, OSError):
                self.process.join(1)
                raise CrashError(f"its process ended with status {self.process.exitcode}") from None
            raise_if_stopping()
        raise CrashError(f"it was silent for {SILENT_FOR_S} s")

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self._pipe.close()

    def _say(self, message: object) -> None:
        with suppress(OSError):  # if it has died, `hear` says how
            self._pipe.send(message)


class Pool:
    """Grows to `size` as it is needed. Whoever waits takes the first analyst to be free, old or new."""

    def __init__(self, size: int, niceness: int) -> None:
        self._idle: LifoQueue[Analyst] = LifoQueue()
        self._places = Semaphore(size)
        self._niceness = niceness

    def grow(self) -> None:
        if self._places.acquire(blocking=False):
            Thread(target=self._start_one, daemon=True).start()

    def wait_for_first(self) -> None:
        with suppress(Empty):
            self._idle.put(self._idle.get(timeout=FIRST_WAIT_S))

    def widen(self, by: int) -> None:
        for _ in range(by):
            self._places.release()

    def run(
        self,
        work: Callable[..., Result],
        trace: Trace,
        af_threshold: float = 0,
        on_progress: OnProgress = lambda share: None,
    ) -> Result:
        """`work(trace, af_threshold=…, on_progress=…)`, in an analyst."""
        samples_mv = trace.ecg().samples_mv if trace.sample_count <= SENT_WHOLE_SAMPLES else None
        job = Job(work, af_threshold, replace(trace, read_mv=worker_process.unreadable), samples_mv)
        analyst = self._borrow()
        try:
            result: Result = analyst.run(job, trace, on_progress)
        except EcgError:
            self._idle.put(analyst)
            raise
        except BaseException:
            self._dismiss(analyst)
            raise
        self._idle.put(analyst)
        return result

    def _borrow(self) -> Analyst:
        deadline_s = time.monotonic() + SILENT_FOR_S
        while time.monotonic() < deadline_s:
            raise_if_stopping()
            if self._idle.empty():
                self.grow()
            with suppress(Empty):
                analyst = self._idle.get(timeout=1)
                if analyst.process.is_alive():
                    return analyst
                self._dismiss(analyst)
        raise UnavailableError("No process was free for the analysis.")

    def _start_one(self) -> None:
        analyst = None
        try:
            analyst = Analyst(self._niceness)
            analyst.hear()
            self._idle.put(analyst)
        except Exception as error:
            # A process that exits ends the children that are still starting.
            if isinstance(error, CrashError | OSError) and main_thread().is_alive():
                logger.error("A process for analyses could not start: %s", str(error))
            if analyst:
                analyst.end()
            self._places.release()

    def _dismiss(self, analyst: Analyst) -> None:
        analyst.end()
        self._places.release()


def _deafen_to_ctrl_c() -> None:
    """A child inherits this from the thread that starts it, long before it can ignore the signal itself."""
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # whose first start would undo it
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


strips = Pool(min(os.cpu_count() or 1, 4), niceness=0)
# Long work takes only the time that streams, pages and strips leave.
long_work = Pool(1, niceness=10)
