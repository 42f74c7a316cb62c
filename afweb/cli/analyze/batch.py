"""Many files: on every core, with a progress bar, and in the order given."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from afweb.cli.analyze.outcomes import Failure, Job, Outcome
from afweb.cli.analyze.slow_imports import load_analysis
from afweb.runtime.process_pool import Pool, UnavailableError, core_count
from afweb.runtime.worker_process import CrashError

CRASH = Failure("afweb stopped while working on this file, perhaps for lack of memory. Try it on its own.")
REDRAW_S = 0.1
# Only Linux forks safely.
FORKS = sys.platform == "linux"


def analyse_all(
    work: Callable[[Job], Outcome], jobs: list[Job], worker_count: int | None, *, show_progress: bool
) -> Generator[Outcome]:
    worker_count = min(worker_count or core_count(), len(jobs))
    pool, threads = Pool(worker_count, silent_for_s=math.inf), ThreadPoolExecutor(worker_count)

    def analysed(job: Job) -> Outcome:
        try:
            return pool.call(partial(work, job))
        except (CrashError, UnavailableError):
            return job.file, [CRASH]
        finally:
            progress.advance(bar)

    with _progress(show_progress) as progress, ExitStack() as ending:
        ending.callback(pool.close)
        ending.callback(threads.shutdown, wait=False, cancel_futures=True)
        bar = progress.add_task("", total=len(jobs))
        if FORKS:
            load_analysis()  # once, rather than in each worker
            pool.fill_by_forking()
        drawn_s = 0.0
        outcomes = deque(threads.submit(analysed, job) for job in jobs)
        while outcomes:
            outcome = outcomes.popleft()  # so that it is let go once it is printed
            while time.monotonic() > drawn_s + REDRAW_S or not wait([outcome], REDRAW_S).done:
                progress.refresh()
                drawn_s = time.monotonic()
            yield outcome.result()


def _progress(is_wanted: bool) -> Progress:
    console = Console(stderr=True)
    return Progress(
        "Analysing",
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=console,
        # Redrawing by itself takes a thread, which a process that forks may not have.
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not (is_wanted and console.is_terminal),
    )
