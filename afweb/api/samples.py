"""A recording's samples as JSON, made as it is sent: two weeks of them are gigabytes."""

import json
from collections.abc import Iterator

from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from pydantic import TypeAdapter

from afweb.recordings.models import Recording
from afweb.recordings.storage import samples
from afweb.web.streaming import off_the_loop

BLOCK_SAMPLES = 2**16
# Several times quicker than `json`, and it writes NaN as null.
_FLOATS = TypeAdapter(list[float])


def response(recording: Recording, start_s: float, end_s: float | None) -> HttpResponseBase:
    start = _index(recording, start_s)
    stop = recording.sample_count if end_s is None else _index(recording, end_s)
    pieces = _pieces(recording, start, stop)
    if stop - start <= BLOCK_SAMPLES:
        return HttpResponse(pieces, content_type="application/json")
    return StreamingHttpResponse(off_the_loop(pieces), content_type="application/json")


def _index(recording: Recording, time_s: float) -> int:
    return round(min(time_s, recording.duration_s) * recording.rate_hz)


def _pieces(recording: Recording, start: int, stop: int) -> Iterator[bytes]:
    rate_hz, trace = recording.rate_hz, samples.trace(recording)
    head = {"rate_hz": rate_hz, "start_s": start / rate_hz, "gain_known": recording.gain_known}
    yield json.dumps(head | {"samples_mv": []}).removesuffix("]}").encode()
    for at in range(start, stop, BLOCK_SAMPLES):
        block = _FLOATS.dump_json(trace.ecg(at, min(at + BLOCK_SAMPLES, stop)).samples_mv.tolist())
        yield (b"," if at > start else b"") + block[1:-1]
    yield b"]}"
