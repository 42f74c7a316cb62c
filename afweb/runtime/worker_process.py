"""A child process that runs one job at a time. It has no database, and so asks its parent for samples."""

import multiprocessing
import os
import signal
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from afweb.runtime.shutdown import raise_if_stopping
from detection.errors import EcgError

POLL_S = 0.25

Job = Callable[[], Any]

# Set in the child alone.
_to_parent: Connection


class CrashError(Exception):
    """The job raised, or its process died or hung. The message holds nothing of the recording."""


class Message(Enum):
    READY = auto()
    CALL = auto()
    RESULT = auto()
    REFUSAL = auto()
    FAULT = auto()


@dataclass(frozen=True)
class ParentFunction:
    """Stands in a job for one of the parent's functions, which cannot be sent through a pipe."""

    name: str
    has_answer: bool = True

    def __call__(self, *args: Any) -> Any:
        _to_parent.send((Message.CALL, (self, args)))
        return _to_parent.recv() if self.has_answer else None


class WorkerProcess:
    def __init__(self, niceness: int, warm_up: Job | None, silent_for_s: float, *, fork: bool) -> None:
        context = multiprocessing.get_context("fork") if fork else multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._silent_for_s = silent_for_s
        self.process = context.Process(target=_serve, args=(far_end, niceness, warm_up), daemon=True)
        if not fork and os.name == "posix":
            resource_tracker.ensure_running()  # whose first start would let Ctrl+C through again
        with _ctrl_c_held_back():
            self.process.start()
        far_end.close()

    def run(self, job: Job, parent_functions: Mapping[str, Callable[..., Any]]) -> Any:
        self._send(job)
        while True:
            match self.receive():
                case Message.CALL, (called, args):
                    raise_if_stopping()
                    answer = parent_functions[called.name](*args)
                    if called.has_answer:
                        self._send(answer)
                case Message.RESULT, result:
                    return result
                case Message.REFUSAL, cause:
                    raise EcgError(cause)
                case _, fault:
                    raise CrashError(fault)

    def receive(self) -> tuple[Message, Any]:
        # Counted and not clocked, so that time which this process spent suspended is not held against it.
        waited_s = 0.0
        while (waited_s := waited_s + POLL_S) <= self._silent_for_s:
            try:
                if self._pipe.poll(POLL_S):
                    message: tuple[Message, Any] = self._pipe.recv()
                    return message
            except (EOFError, OSError):
                self.process.join(1)
                raise CrashError(f"its process ended with status {self.process.exitcode}") from None
            raise_if_stopping()
        raise CrashError(f"it was silent for {self._silent_for_s} s")

    def kill(self) -> None:
        """From any thread. A job that is under way raises `CrashError`."""
        self.process.kill()
        self.process.join()

    def close(self) -> None:
        self.kill()
        self._pipe.close()

    def _send(self, message: object) -> None:
        with suppress(OSError):  # if it has died, `receive` says how
            self._pipe.send(message)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A child inherits this from the thread that starts it, long before it can ignore the signal itself."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection, niceness: int, warm_up: Job | None) -> None:
    """Until the parent hangs up or dies."""
    global _to_parent
    _to_parent, parent = pipe, multiprocessing.parent_process()
    assert parent is not None
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which ends its children
    if hasattr(os, "nice"):
        os.nice(niceness)
    if warm_up:
        warm_up()
    with suppress(EOFError, OSError):
        pipe.send((Message.READY, None))
        # A forked child holds the parent's end of the pipe too, so that end does not close with the parent.
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(_outcome(pipe.recv()))


def _outcome(job: Job) -> tuple[Message, Any]:
    try:
        return Message.RESULT, job()
    except EcgError as error:
        return Message.REFUSAL, str(error)
    except Exception as error:
        if os.environ.get("AFWEB_DEBUG") == "1":
            traceback.print_exc()
        # Where, but not what: a message can quote samples.
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return Message.FAULT, f"{type(error).__name__} in {frame.name}, {frame.filename}:{frame.lineno}"
