"""Worker processes, so that an analysis can use another core and can crash alone.

The site and `afweb analyze` share this pool. The standard library's pools either hang or give up all their
work when one process dies.
"""

import logging
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from queue import Empty, LifoQueue
from threading import Lock, Semaphore, Thread, main_thread
from typing import Any, TypeVar
from weakref import WeakSet

import detection
from afweb.runtime.shutdown import raise_if_stopping
from afweb.runtime.worker_process import CrashError, Job, ParentFunction, WorkerProcess
from detection.errors import EcgError
from detection.trace import Trace

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

# A long analysis asks for samples many times a second, so this much silence is a hang.
SILENT_FOR_S = 300
FIRST_WAIT_S = 60
SENT_WHOLE_SAMPLES = 250_000


class UnavailableError(Exception):
    """No worker process could be started, which is no fault of the recording's."""


class Pool:
    """Grows to `size` as it is needed. Whoever waits takes the first process to be free, old or new."""

    def __init__(
        self, size: int, *, niceness: int = 0, warm_up: Job | None = None, silent_for_s: float = SILENT_FOR_S
    ) -> None:
        self._new_worker = partial(WorkerProcess, niceness, warm_up, silent_for_s)
        self._idle: LifoQueue[WorkerProcess] = LifoQueue()
        self._all: WeakSet[WorkerProcess] = WeakSet()
        self._places = Semaphore(size)
        self._starting, self._is_closed = Lock(), False

    def grow(self) -> None:
        if self._places.acquire(blocking=False):
            Thread(target=self._add_worker_or_log, daemon=True).start()

    def fill_by_forking(self) -> None:
        """A forked worker need import nothing. Only for a process with no threads yet: a copy could hang."""
        while self._places.acquire(blocking=False):
            self._add_worker(fork=True)

    def wait_for_first(self) -> None:
        with suppress(Empty):
            self._idle.put(self._idle.get(timeout=FIRST_WAIT_S))

    def widen(self, by: int) -> None:
        for _ in range(by):
            self._places.release()

    def close(self) -> None:
        with self._starting:
            self._is_closed = True
        for worker in list(self._all):
            worker.kill()

    def call(self, job: Callable[[], Result], **parent_functions: Callable[..., Any]) -> Result:
        """`job()` in a worker, which reaches each of the `parent_functions` through a `ParentFunction`."""
        worker = self._borrow()
        try:
            result: Result = worker.run(job, parent_functions)
        except EcgError:
            self._idle.put(worker)
            raise
        except BaseException:
            self._dismiss(worker)
            raise
        self._idle.put(worker)
        return result

    def run(
        self,
        work: Callable[..., Result],
        trace: Trace,
        on_progress: Callable[[float], None] = lambda share: None,
        **options: Any,
    ) -> Result:
        """`work(trace, on_progress=…, **options)` in a worker. A long trace is sent a window at a time."""
        is_short = trace.sample_count <= SENT_WHOLE_SAMPLES
        sent = Trace.of(trace.ecg()) if is_short else replace(trace, read_mv=ParentFunction("read_mv"))
        job = partial(work, sent, on_progress=ParentFunction("on_progress", has_answer=False), **options)
        return self.call(job, read_mv=trace.read_mv, on_progress=on_progress)

    def _borrow(self) -> WorkerProcess:
        deadline_s = time.monotonic() + SILENT_FOR_S
        while time.monotonic() < deadline_s and not self._is_closed:
            raise_if_stopping()
            if self._idle.empty():
                self.grow()
            with suppress(Empty):
                worker = self._idle.get(timeout=1)
                if worker.process.is_alive():
                    return worker
                self._dismiss(worker)
        raise UnavailableError("No process was free for the analysis.")

    def _add_worker(self, *, fork: bool) -> None:
        """The caller has taken a place for it."""
        with ExitStack() as undoing:
            undoing.callback(self._places.release)
            with self._starting:
                if self._is_closed:
                    raise UnavailableError("The pool is closed.")
                self._all.add(worker := self._new_worker(fork=fork))
            undoing.callback(worker.close)
            worker.receive()
            undoing.pop_all()
        self._idle.put(worker)

    def _add_worker_or_log(self) -> None:
        try:
            self._add_worker(fork=False)
        except Exception as error:
            # A process that exits ends the children that are still starting.
            if isinstance(error, CrashError | OSError) and main_thread().is_alive() and not self._is_closed:
                logger.error("A process for analyses could not start: %s", str(error))

    def _dismiss(self, worker: WorkerProcess) -> None:
        worker.close()
        self._places.release()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _load_models() -> None:
    """So that the first patient does not wait for them."""
    from detection.simulation import simulate

    detection.analyze(simulate("normal", seed=0))


strips = Pool(min(os.cpu_count() or 1, 4), warm_up=_load_models)
# Long work takes only the time that streams, pages and strips leave.
long_work = Pool(1, niceness=10, warm_up=_load_models)
