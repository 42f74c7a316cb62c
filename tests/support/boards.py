"""Boards' timing and lines, for the bridge's code and the browser's alike."""

import numpy as np

RATE_HZ = 243.7
COUNT = 4000


def arrivals(*, every_s=0.016, busy=None, paused=None, stale=0):
    """(seconds, values) as a computer would read them. `busy` and `paused` are (from, for) in seconds."""
    taken_s = np.arange(COUNT) / RATE_HZ
    taken_s[:stale] = taken_s[stale]
    if paused:
        taken_s[taken_s >= paused[0]] += paused[1]
    read_s = np.ceil(taken_s / every_s) * every_s
    if busy:
        read_s[(read_s > busy[0]) & (read_s < sum(busy))] = sum(busy)
    jitter_s = np.random.default_rng(0).uniform(0, 0.004, COUNT)
    return [
        (1000 + moment_s + jitter_s[number], np.flatnonzero(read_s == moment_s).tolist())
        for number, moment_s in enumerate(np.unique(read_s))
    ]


# Name: what arrives, and the gap that belongs in it as (index, seconds).
TIMINGS = {
    "steady": (arrivals(), None),
    "stale samples first": (arrivals(stale=500), None),
    "half-second bursts": (arrivals(every_s=0.5), None),
    "busy computer": (arrivals(busy=(8, 2)), None),
    "paused board": (arrivals(paused=(8, 0.4)), (1950, 0.4)),
    "paused while measuring": (arrivals(paused=(2, 1)), (488, 1)),
}

# The port opens in mid-line, and is cut in mid-number.
PRINTED = b"12\r\nAD8232 ready\r\n512\r\n!\r\n!\r\n\r\n-3.5\r\n5\xff2\r\n1042,600\n7,601,0.2,0\r51"
PRINTED_VALUES = [512, None, None, -3.5, None, 600, 601]


def assert_well_timed(rate_hz, values, gap):
    assert abs(rate_hz / RATE_HZ - 1) < 0.005
    assert [value for value in values if value is not None] == list(range(COUNT))
    lost = [index for index, value in enumerate(values) if value is None]
    if gap is None:
        assert lost == []
    else:
        assert lost == list(range(gap[0], gap[0] + len(lost)))
        assert abs(len(lost) / RATE_HZ - gap[1]) < 0.05
