"""One lead that is read a window at a time, since a week of it does not fit in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from detection.ecg import Ecg, Floats

BLOCK_SAMPLES = 2**18


@dataclass(frozen=True, eq=False)
class Trace:
    rate_hz: float
    sample_count: int
    # Millivolts from one index up to another, both within the trace. NaN in gaps.
    read_mv: Callable[[int, int], Floats]
    gain_known: bool = True
    lead: str | None = None

    @staticmethod
    def of(ecg: Ecg) -> "Trace":
        """It can be pickled, and so sent to another process."""
        return Trace(
            ecg.rate_hz, len(ecg.samples_mv), partial(_between, ecg.samples_mv), ecg.gain_known, ecg.lead
        )

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.rate_hz

    def ecg(self, start: int = 0, stop: int | None = None) -> Ecg:
        """That stretch in memory, cut to what the trace holds."""
        stop = self.sample_count if stop is None else max(min(stop, self.sample_count), 0)
        samples_mv = self.read_mv(min(max(start, 0), stop), stop)
        return Ecg(samples_mv, self.rate_hz, gain_known=self.gain_known, lead=self.lead)

    def blocks_mv(self) -> Iterator[Floats]:
        for start in range(0, self.sample_count, BLOCK_SAMPLES):
            yield self.ecg(start, start + BLOCK_SAMPLES).samples_mv


def _between(samples_mv: Floats, start: int, stop: int) -> Floats:
    return samples_mv[start:stop]
