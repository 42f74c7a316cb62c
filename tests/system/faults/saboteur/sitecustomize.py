"""On a test server's PYTHONPATH, this holds up or aborts the analysis of recordings of a marked length."""

import os
import resource
import sys
import time
from pathlib import Path


def sabotaged(analyze_with):
    def analyze(models, trace, af_threshold, on_progress):
        mark = Path(os.environ["SABOTAGE_DIR"], str(trace.sample_count))
        if mark.with_suffix(".abort").exists():
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.abort()
        found = analyze_with(models, trace, af_threshold, on_progress)
        if mark.with_suffix(".hold").exists():
            mark.with_suffix(f".held-{os.getppid()}").touch()
        while mark.with_suffix(".hold").exists():
            on_progress(0.99)  # as a slow analysis does
            time.sleep(0.1)
        return found

    return analyze


if "--multiprocessing-fork" in sys.orig_argv:
    from detection import analysis

    analysis.analyze_with = sabotaged(analysis.analyze_with)
