"""Samples to bytes and back, without loss. The first byte names the layout, and no layout is ever retired."""

import zlib

import numpy as np

from detection.ecg import Floats

# Nearly every device gives whole microvolts, whose steps compress to about a byte a sample.
MICROVOLT_STEPS = 1
FLOATS = 2
# Other converters give a few hundred levels of awkward size: a list of those, then steps through the list.
LISTED_LEVELS = 3
# Not compressed, for samples that are kept only until their chunk is full.
PLAIN = 4
_MISSING_UV = np.iinfo(np.int32).min
_LARGEST_MV = 2e6


def encode(samples_mv: Floats) -> bytes:
    missing = np.isnan(samples_mv)
    present_mv = np.where(missing, 0.0, samples_mv)
    whole_uv = np.rint(np.clip(present_mv, -_LARGEST_MV, _LARGEST_MV) * 1000)
    if np.array_equal(whole_uv / 1000, present_mv):
        levels = np.where(missing, _MISSING_UV, whole_uv).astype("<i4")
        # A step may wrap around; the running sum wraps back.
        return _pack(MICROVOLT_STEPS, np.diff(levels, prepend=np.int32(0)).astype("<i4").tobytes(), width=4)
    levels_mv, places = np.unique(samples_mv, return_inverse=True)
    if len(levels_mv) <= min(len(samples_mv) // 2, np.iinfo(np.uint16).max):
        listing = _pack(FLOATS, levels_mv.astype("<f8").tobytes(), width=8)
        steps = _pack(LISTED_LEVELS, np.diff(places, prepend=0).astype("<u2").tobytes(), width=2)
        return bytes([LISTED_LEVELS]) + len(listing).to_bytes(4, "little") + listing + steps
    return _pack(FLOATS, samples_mv.astype("<f8").tobytes(), width=8)


def encode_plainly(samples_mv: Floats) -> bytes:
    return bytes([PLAIN]) + samples_mv.astype("<f8", copy=False).tobytes()


def decode(data: bytes) -> Floats:
    if data[0] == PLAIN:
        return np.frombuffer(data, "<f8", offset=1).astype(np.float64)
    if data[0] == MICROVOLT_STEPS:
        levels = np.cumsum(np.frombuffer(_unpack(data, width=4), "<i4"), dtype=np.int32)
        return np.where(levels == _MISSING_UV, np.nan, levels / 1000)
    if data[0] == FLOATS:
        return np.frombuffer(_unpack(data, width=8), "<f8").astype(np.float64)
    if data[0] == LISTED_LEVELS:
        end = 5 + int.from_bytes(data[1:5], "little")
        places = np.cumsum(np.frombuffer(_unpack(data[end:], width=2), "<u2"), dtype=np.uint16)
        return decode(data[5:end])[places]
    raise ValueError(f"Samples are in layout {data[0]}, from a newer version of afweb.")


def _pack(layout: int, raw: bytes, width: int) -> bytes:
    """All the first bytes, then all the second ones, and so on: like bytes side by side compress better."""
    planes = np.frombuffer(raw, np.uint8).reshape(-1, width).T
    return bytes([layout]) + zlib.compress(planes.tobytes(), level=1)


def _unpack(data: bytes, width: int) -> bytes:
    return np.frombuffer(zlib.decompress(data[1:]), np.uint8).reshape(width, -1).T.tobytes()
