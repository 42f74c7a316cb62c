"""The far end of an analyst's pipe. It has no database, and asks for a long recording window by window."""

import os
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from multiprocessing.connection import Connection
from typing import Any

import detection
from detection.ecg import Floats
from detection.simulation import simulate
from detection.trace import Trace


class Said(Enum):
    READY = auto()
    READ = auto()
    PROGRESS = auto()
    RESULT = auto()
    REFUSAL = auto()
    FAULT = auto()


@dataclass(frozen=True)
class Job:
    """`work(trace, af_threshold=…, on_progress=…)`. A short trace travels with it, as `samples_mv`."""

    work: Callable[..., Any]
    af_threshold: float
    outline: Trace
    samples_mv: Floats | None


def unreadable(start: int, stop: int) -> Floats:
    """Stands in for a trace's reader, which cannot cross a pipe."""
    raise NotImplementedError


def serve(pipe: Connection, niceness: int) -> None:
    """Until the parent hangs up or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which ends its children
    if hasattr(os, "nice"):
        os.nice(niceness)
    # Loads the models, so that the first patient does not wait for them.
    detection.analyze(simulate("normal", seed=0))
    with suppress(EOFError, OSError):
        pipe.send((Said.READY, None))
        while True:
            pipe.send(_outcome(pipe, pipe.recv()))


def _outcome(pipe: Connection, job: Job) -> tuple[Said, Any]:
    def read_mv(start: int, stop: int) -> Floats:
        if job.samples_mv is not None:
            return job.samples_mv[start:stop]
        pipe.send((Said.READ, (start, stop)))
        window_mv: Floats = pipe.recv()
        return window_mv

    try:
        return Said.RESULT, job.work(
            replace(job.outline, read_mv=read_mv),
            af_threshold=job.af_threshold,
            on_progress=lambda share: pipe.send((Said.PROGRESS, share)),
        )
    except detection.EcgError as error:
        return Said.REFUSAL, str(error)
    except Exception as error:
        # Where, but not what: a message can quote samples.
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return Said.FAULT, f"{type(error).__name__} in {frame.name}, {frame.filename}:{frame.lineno}"
