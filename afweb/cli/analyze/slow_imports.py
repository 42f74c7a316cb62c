"""Importing SciPy is most of the time that the command takes to start."""

import gc
import sys
from importlib import import_module


def load_analysis() -> None:
    """Without the garbage collector, which would search every module again and again, and at exit."""
    if "detection.analysis" in sys.modules:
        return
    gc.disable()
    try:
        import_module("detection.analysis")
        gc.freeze()
    finally:
        gc.enable()
