"""A recording's samples, as compressed chunks on a fixed grid. Whatever no chunk holds is a gap.

Rewriting a chunk for every message of a stream would cost most of a core at a few hundred streams. So each
message is a `Piece`, and the pieces become a chunk once it is full or the recording ends.
"""

from typing import NamedTuple
from uuid import UUID

import numpy as np

from afweb.recordings.models import Chunk, Piece, Recording, State
from afweb.recordings.storage import codec
from afweb.runtime.bulk_sql import as_parameter, execute_for_rows
from afweb.runtime.shutdown import StoppingError, raise_if_stopping
from detection.ecg import Ecg, Floats
from detection.trace import Trace

# Part of the stored format: chunk n starts at sample n * CHUNK_SAMPLES.
CHUNK_SAMPLES = 4096
# A query for each half minute of a day would cost a good part of its analysis.
READ_AHEAD_SAMPLES = 32 * CHUNK_SAMPLES

# An index, and the samples from there on.
Run = tuple[int, Floats]


def read(recording: Recording, start: int = 0, stop: int | None = None) -> Floats:
    """Samples `start` to `stop`, cut to what the recording holds, NaN in gaps."""
    start = max(start, 0)
    stop = recording.sample_count if stop is None else min(stop, recording.sample_count)
    samples_mv = np.full(max(stop - start, 0), np.nan)
    # Pieces first: those that become a chunk between the two queries are then found twice, and not missed.
    has_pieces = recording.state == State.RECEIVING
    stored = list(recording.pieces.values_list("at", "data")) if has_pieces else []
    chunks = recording.chunks.filter(number__range=(start // CHUNK_SAMPLES, (stop - 1) // CHUNK_SAMPLES))
    stored += [(number * CHUNK_SAMPLES, data) for number, data in chunks.values_list("number", "data")]
    for at, data in stored:
        offset = at - start
        wanted = codec.decode(bytes(data))[max(-offset, 0) : max(len(samples_mv) - offset, 0)]
        samples_mv[max(offset, 0) :][: len(wanted)] = wanted
    return samples_mv


def read_ecg(recording: Recording, start: int = 0, stop: int | None = None) -> Ecg:
    return Ecg(
        read(recording, start, stop),
        recording.rate_hz,
        gain_known=recording.gain_known,
        lead=recording.lead or None,
    )


def trace(recording: Recording, start: int = 0) -> Trace:
    """The recording from sample `start` on, read as it is needed."""

    held = (0, np.empty(0))

    def read_mv(first: int, stop: int) -> Floats:
        nonlocal held
        raise_if_stopping()
        held_from, held_mv = held
        if first < held_from or stop > held_from + len(held_mv):
            is_reading_on = held_from < first <= held_from + len(held_mv)
            until = max(stop, first + READ_AHEAD_SAMPLES) if is_reading_on else stop
            held_from, held_mv = first, read(recording, start + first, start + until)
            # Or a deletion under way would pass for a gap.
            if not Recording.objects.filter(id=recording.id, is_partial=False).exists():
                raise StoppingError
            held = held_from, held_mv
        return held_mv[first - held_from : stop - held_from].copy()

    count = recording.sample_count - start
    return Trace(recording.rate_hz, count, read_mv, recording.gain_known, recording.lead or None)


def chunks_of(recording_id: UUID, runs: list[Run]) -> list[Chunk]:
    """Each chunk that the runs touch, holding them alone."""
    filled_mv: dict[int, Floats] = {}
    lengths: dict[int, int] = {}
    for at, samples_mv in runs:
        while len(samples_mv):
            number, offset = divmod(at, CHUNK_SAMPLES)
            part_mv, samples_mv = samples_mv[: CHUNK_SAMPLES - offset], samples_mv[CHUNK_SAMPLES - offset :]
            if number not in filled_mv:
                filled_mv[number] = np.full(CHUNK_SAMPLES, np.nan)
            filled_mv[number][offset : offset + len(part_mv)] = part_mv
            lengths[number] = max(lengths.get(number, 0), offset + len(part_mv))
            at += len(part_mv)
    return [
        Chunk(recording_id=recording_id, number=number, data=codec.encode(chunk_mv[: lengths[number]]))
        for number, chunk_mv in filled_mv.items()
    ]


def save(chunks: list[Chunk]) -> None:
    if chunks:
        Chunk.objects.bulk_create(chunks)


class End(NamedTuple):
    """How far a recording has come. Whoever remembers its `pieces` saves reading them back."""

    sample_count: int
    pieces: tuple[Run, ...] | None = None


class Addition(NamedTuple):
    recording_id: UUID
    end: End
    at: int
    samples_mv: Floats

    @property
    def sample_count(self) -> int:
        """Afterwards. What it holds already is ignored, and a jump ahead leaves a gap."""
        held = self.end.sample_count
        return max(held, self.at + len(self.samples_mv)) if len(self.samples_mv) else held


def add_all(additions: list[Addition]) -> list[End]:
    """At most one for each open recording. The caller holds a transaction, and keeps the counts."""
    ends, rows = [], []
    filled: dict[UUID, list[Run]] = {}
    for addition in additions:
        recording_id, (held, pieces), at, samples_mv = addition
        count = addition.sample_count
        at, samples_mv = max(at, held), samples_mv[max(held - at, 0) :]
        if held % CHUNK_SAMPLES == 0:
            pieces = ()
        if (open_from := count - count % CHUNK_SAMPLES) > held:
            split = max(open_from - at, 0)
            earlier = _pieces_of(recording_id) if pieces is None else pieces
            filled[recording_id] = [*earlier, (at, samples_mv[:split])]
            at, samples_mv, pieces = at + split, samples_mv[split:].copy(), ()
        if len(samples_mv):
            rows.append((as_parameter(recording_id), at, codec.encode_plainly(samples_mv)))
            pieces = None if pieces is None else (*pieces, (at, samples_mv))
        ends.append(End(count, pieces))
    _seal(filled)
    execute_for_rows(f'INSERT INTO {Piece._meta.db_table} (recording_id, "at", data) VALUES {{}}', rows)
    return ends


def seal(recording_id: UUID) -> None:
    """For a recording that ends."""
    if pieces := _pieces_of(recording_id):
        _seal({recording_id: list(pieces)})


def _pieces_of(recording_id: UUID) -> tuple[Run, ...]:
    stored = Piece.objects.filter(recording_id=recording_id).values_list("at", "data")
    return tuple((at, codec.decode(bytes(data))) for at, data in stored)


def _seal(runs: dict[UUID, list[Run]]) -> None:
    """Saves the runs as chunks, in place of those recordings' pieces."""
    save([chunk for each in runs for chunk in chunks_of(each, runs[each])])
    keys = [(as_parameter(recording_id),) for recording_id in runs]
    execute_for_rows(f"DELETE FROM {Piece._meta.db_table} WHERE recording_id IN ({{}})", keys)
