"""ECG in, findings out."""

from importlib import import_module
from typing import TYPE_CHECKING

from detection import telemetry
from detection.ecg import Ecg
from detection.errors import EcgError
from detection.findings import Analysis

__all__ = ["Analysis", "Ecg", "EcgError", "af_beats", "analyze", "find_beats", "onset_risk", "read"]

# Here, since this runs before any module that imports onnxruntime.
telemetry.turn_off()

# SciPy takes about a second to import, so each function is loaded when it is first used.
_HOMES = {
    "af_beats": "detection.episodes.timing",
    "analyze": "detection.analysis",
    "find_beats": "detection.beats.times",
    "onset_risk": "detection.onset.risk",
    "read": "detection.formats",
}

if TYPE_CHECKING:
    from detection.analysis import analyze
    from detection.beats.times import find_beats
    from detection.episodes.timing import af_beats
    from detection.formats import read
    from detection.onset.risk import onset_risk
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
