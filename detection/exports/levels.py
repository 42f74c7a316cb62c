"""The range and fineness of a signal, from which an export chooses how to store it as whole numbers."""

from dataclasses import dataclass

import numpy as np

from detection.trace import Trace

# A kilovolt. Anything higher is clipped, so that it fits the formats' fields.
MAX_MV = 999_999.0
# Short enough to lie within the shortest pause.
QUIET_WINDOW_S = 1


@dataclass(frozen=True)
class Levels:
    lowest_mv: float
    highest_mv: float
    # Then any multiple of 1,000 counts per mV keeps every sample exactly.
    are_whole_uv: bool
    # The height of the quietest second that is not frozen. Rounded away, a standstill reads as lost contact.
    faintest_mv: float

    @staticmethod
    def of(trace: Trace) -> "Levels":
        lowest_mv, highest_mv, faintest_mv, are_whole_uv = MAX_MV, -MAX_MV, MAX_MV, True
        window = round(QUIET_WINDOW_S * trace.rate_hz)
        for block_mv in trace.blocks_mv():
            present_mv = block_mv[~np.isnan(block_mv)].clip(-MAX_MV, MAX_MV)
            lowest_mv, highest_mv = present_mv.min(initial=lowest_mv), present_mv.max(initial=highest_mv)
            are_whole_uv = are_whole_uv and np.array_equal(np.rint(present_mv * 1000) / 1000, present_mv)
            heights_mv = np.ptp(present_mv[: len(present_mv) // window * window].reshape(-1, window), axis=1)
            faintest_mv = heights_mv[heights_mv > 0].min(initial=faintest_mv)
        if lowest_mv > highest_mv:
            lowest_mv = highest_mv = 0
        return Levels(float(lowest_mv), float(highest_mv), are_whole_uv, float(faintest_mv))

    @property
    def peak_mv(self) -> float:
        return max(-self.lowest_mv, self.highest_mv)
