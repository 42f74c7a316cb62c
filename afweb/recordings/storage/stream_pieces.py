"""Adding samples to open recordings, many at a time. The caller holds a transaction, and keeps the counts.

Rewriting a chunk for every message would cost most of a core at a few hundred streams. So each message is
a `Piece`, and the pieces become a chunk once it is full or the recording ends.
"""

from typing import NamedTuple
from uuid import UUID

from afweb.recordings.models import Piece
from afweb.recordings.storage import codec, samples
from afweb.recordings.storage.samples import CHUNK_SAMPLES, Run
from afweb.runtime.bulk_sql import as_parameter, execute_for_rows
from detection.ecg import Floats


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
    """At most one for each recording."""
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
    samples.save([chunk for each in runs for chunk in samples.chunks_of(each, runs[each])])
    keys = [(as_parameter(recording_id),) for recording_id in runs]
    execute_for_rows(f"DELETE FROM {Piece._meta.db_table} WHERE recording_id IN ({{}})", keys)
