"""What every export says about its signal."""

from datetime import datetime

from detection.formats.leads import standard_name
from detection.trace import Trace


def lead_name(trace: Trace) -> str:
    """A sensor can send any text as its lead, so only a standard name is passed on."""
    return standard_name(trace.lead or "") or "ECG"


def unit_name(trace: Trace) -> str:
    """NU is PhysioNet's mark for a signal with no unit."""
    return "mV" if trace.gain_known else "NU"


def rate_text(trace: Trace) -> str:
    """With every digit that it has."""
    return repr(float(trace.rate_hz)).removesuffix(".0")


def zone_name(started_at: datetime | None) -> str:
    """`UTC+0100`, or nothing for a time with no zone."""
    return "" if started_at is None or started_at.utcoffset() is None else f"UTC{started_at:%z}"[:8]
