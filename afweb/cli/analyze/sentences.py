"""What the table and the picture both say of an analysis, beyond its headline."""

from afweb.text import wording
from afweb.text.headlines import event_measures
from afweb.text.shortlist import shortlist
from detection.findings import Analysis, Event, Reason

# Less than this left out at an end is not worth a sentence.
SLACK_S = 0.5


def clock(at_s: float) -> str:
    minutes, seconds = divmod(int(at_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


def is_long(analysis: Analysis) -> bool:
    return analysis.readable_s is not None


def judged_part_s(analysis: Analysis) -> tuple[float, float] | None:
    """What a strip's verdict rests on. None if that is the whole strip."""
    start_s, end_s = analysis.strip_start_s, analysis.strip_end_s or analysis.duration_s
    is_whole = start_s <= SLACK_S and end_s >= analysis.duration_s - SLACK_S
    return None if is_whole or is_long(analysis) else (start_s, end_s)


def judged_part(analysis: Analysis) -> str:
    part_s = judged_part_s(analysis)
    return f"Judged from {clock(part_s[0])} to {clock(part_s[1])}" if part_s else ""


def unreadable_time(analysis: Analysis) -> str:
    lost_s = 0 if analysis.readable_s is None else analysis.duration_s - analysis.readable_s
    return f"{wording.duration(lost_s)} unreadable" if lost_s >= 1 else ""


def telling_reason(analysis: Analysis) -> Reason | None:
    """None where it would only repeat the urgent headline."""
    return None if analysis.reason is Reason.DANGEROUS_RHYTHM else analysis.reason


def event_lines(analysis: Analysis, most: int) -> list[str]:
    """The worst first, and then how many are left out."""
    lines = [_event_line(event) for event in shortlist(analysis.events, most)]
    left = len(analysis.events) - len(lines)
    return [*lines, f"And {left:,} more of these kinds. --json lists them all."] if left else lines


def _event_line(event: Event) -> str:
    urgency = wording.URGENCIES[event.urgency].lower()
    return f"At {clock(event.start_s)}: {wording.EVENTS[event.kind]}, {event_measures(event)} ({urgency})"
