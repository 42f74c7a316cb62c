"""A timed recording's clock starts once the signal is good, so that settling in does not spoil the strip."""

from afweb.recordings.live import urgent_events
from afweb.recordings.models import Recording, State
from afweb.recordings.storage import samples
from detection.quality.glance import glance

# What a doctor needs to diagnose AF.
STRIP_S = 30
WINDOW_S = 4
# Past this the clock starts anyway, and the result says what is wrong with the signal.
MAX_LEAD_IN_S = 60


class Countdown:
    """Tries a window at each whole second, so the answer does not depend on how the samples were batched."""

    def __init__(self) -> None:
        self._next_window_s = 0

    def has_more_to_judge(self, recording: Recording) -> bool:
        is_waiting = recording.target_duration_s is not None and recording.countdown_from is None
        return is_waiting and recording.duration_s >= self._next_window_s + WINDOW_S

    def judge(self, recording: Recording) -> None:
        # A dangerous rhythm never passes the check, and its result must not wait for that.
        if self.has_more_to_judge(recording) and (urgent := urgent_events.of(recording)):
            _begin(recording, round(urgent[0].start_s * recording.rate_hz))
        while self.has_more_to_judge(recording):
            start = round(self._next_window_s * recording.rate_hz)
            window = samples.read_ecg(recording, start, start + round(WINDOW_S * recording.rate_hz))
            if self._next_window_s >= MAX_LEAD_IN_S or glance(window).problem is None:
                _begin(recording, start)
            self._next_window_s += 1


def _begin(recording: Recording, start: int) -> None:
    recording.countdown_from = start
    Recording.objects.filter(id=recording.id, state=State.RECEIVING).update(countdown_from=start)
