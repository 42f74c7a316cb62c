"""One signal's samples from a WFDB signal file."""

import numpy as np

from detection.ecg import Floats
from detection.errors import EcgError
from detection.formats.limits import MAX_SIGNAL_FILE_BYTES, require_size_within
from detection.formats.series import Series, channel, stored, stored_24_bit
from detection.formats.source import Source
from detection.formats.storage import Storage
from detection.formats.wfdb_record import header as wfdb_header
from detection.formats.wfdb_record.header import Header, Signal

# The storage formats that are read.
SAMPLE_BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12}
WHOLE_BYTE_TYPES = {16: "<i2", 32: "<i4", 61: ">i2", 80: "u1", 160: "<u2"}
OFFSET_BINARY = (80, 160)


def physical(source: Source, header: Header, signal: Signal) -> Series:
    """In the signal's own unit, or in counts if it has no gain. NaN where a sample is marked as lost."""
    counts = _counts(source, header, signal)
    if header.frame_count and signal.checksum:
        total = sum(int(block.sum()) for block in counts.blocks())
        if (total - signal.checksum) % 2**16:
            raise EcgError(
                "The signal file does not match the checksum in its WFDB header: it is damaged, or belongs "
                "to another record. Copy or download both again."
            )
    lost = -(2 ** (SAMPLE_BITS[signal.format] - 1))
    gain = signal.counts_per_unit or 1
    return counts.mapped(lambda block: np.where(block == lost, np.nan, (block - signal.baseline) / gain))


def _counts(source: Source, header: Header, signal: Signal) -> Series:
    signal_file = source.beside(signal.file_name)
    if signal_file is None:
        raise EcgError(
            "The signal file that this WFDB header names (.dat or .mat) is missing. "
            "Keep the two in one folder under their original names, and choose both."
        )
    if signal.format not in SAMPLE_BITS:
        raise EcgError(
            "This WFDB record's samples are stored in a format that afweb cannot read. "
            "Convert it to format 16."
        )
    sharing = [each for each in header.signals if each.file_name == signal.file_name]
    if any(each.format != signal.format for each in sharing):
        raise EcgError(wfdb_header.DAMAGED)
    require_size_within(signal_file.size_bytes, MAX_SIGNAL_FILE_BYTES)
    sizes = [each.samples_per_frame for each in sharing]
    offset_bytes = sharing[0].offset_bytes
    held = 8 * (signal_file.size_bytes - offset_bytes) // (SAMPLE_BITS[signal.format] * sum(sizes))
    if held < (header.frame_count or 1):
        raise EcgError(
            "The signal file is cut short (truncated): it holds fewer samples than its WFDB header says. "
            "Copy or download it again."
        )
    count = (header.frame_count or held) * sum(sizes)
    interleaved = _decoded(Storage.opened(signal_file.path), signal.format, offset_bytes, count)
    position = next(position for position, each in enumerate(sharing) if each is signal)
    return channel(interleaved, sum(sizes), sum(sizes[:position]), signal.samples_per_frame)


def _decoded(storage: Storage, storage_format: int, offset_bytes: int, count: int) -> Series:
    if storage_format == 212:
        return _stored_12_bit(storage, offset_bytes, count)
    if storage_format == 24:
        return stored_24_bit(storage, offset_bytes, count)
    counts = stored(storage, np.dtype(WHOLE_BYTE_TYPES[storage_format]), offset_bytes, count)
    middle = 2 ** (SAMPLE_BITS[storage_format] - 1)
    return counts.mapped(lambda block: block - middle) if storage_format in OFFSET_BINARY else counts


def _stored_12_bit(storage: Storage, offset_bytes: int, count: int) -> Series:
    """Two samples share three bytes: a low byte, both high halves, and the other low byte."""

    def read(start: int, stop: int) -> Floats:
        first_byte = 3 * (start // 2)
        data = storage.read(offset_bytes + first_byte, (3 * stop + 1) // 2 - first_byte)
        triples = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).astype(np.int16)
        pairs = np.empty((len(triples), 2), np.int16)
        pairs[:, 0] = triples[:, 0] | (triples[:, 1] & 0x0F) << 8
        pairs[:, 1] = triples[:, 2] | (triples[:, 1] & 0xF0) << 4
        signed = (pairs.ravel() ^ 0x800) - 0x800
        return signed[start % 2 :][: stop - start].astype(np.float64)

    return Series(count, read)
