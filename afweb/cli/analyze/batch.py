"""Many files: on every core, with a progress bar, and in the order given."""

import time
from collections.abc import Callable, Generator
from contextlib import closing

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from afweb.cli.analyze import workers
from afweb.cli.analyze.outcomes import Failure, Job, Outcome
from afweb.cli.analyze.slow_imports import load_analysis

CRASH = Failure("afweb stopped while working on this file, perhaps for lack of memory. Try it on its own.")
REDRAW_S = 0.1


def analyse_all(
    work: Callable[[Job], Outcome], jobs: list[Job], worker_count: int | None, *, show_progress: bool
) -> Generator[Outcome]:
    ahead: dict[int, Outcome] = {}
    due, drawn_s = 0, 0.0
    finished = workers.as_finished(work, jobs, worker_count or workers.core_count())
    with _progress(show_progress) as progress, closing(finished):
        bar = progress.add_task("", total=len(jobs))
        if workers.FORKS:
            load_analysis()  # once, rather than in each worker
        for index, outcome in finished:
            ahead[index] = outcome or (jobs[index].file, [CRASH])
            progress.advance(bar)
            if time.monotonic() > drawn_s + REDRAW_S:
                progress.refresh()
                drawn_s = time.monotonic()
            while due in ahead:
                yield ahead.pop(due)
                due += 1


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
