"""The real, two-dimensional arrays in a MATLAB file of version 4 or 5.

SciPy's reader holds every array in memory, and a damaged file can crash it.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from detection.errors import EcgError
from detection.formats.limits import MAX_MATLAB_ELEMENTS, MAX_MATLAB_UNPACKED_BYTES, MB, require_size_within
from detection.formats.series import Series, stored
from detection.formats.storage import Storage

V4_HEADER_BYTES = 20
V4_TYPES = ["f8", "f4", "i4", "i2", "u2", "u1"]
V5_HEADER_BYTES = 128
V5_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
MATRIX, COMPRESSED = 14, 15
STRUCT_CLASS, NUMERIC_CLASSES, COMPLEX_FLAG = 2, range(6, 16), 0x800
MAX_NAME_BYTES = 64
MAX_NESTING = 4
MAX_PACKING_RATIO = 100
TRUNCATED = "This MATLAB file is cut short (truncated). Copy or download it again."
DAMAGED = "This MATLAB file is damaged. Copy or download it again."


@dataclass(frozen=True)
class Variable:
    name: str
    rows: int
    columns: int
    dtype: np.dtype
    # Column after column.
    values: Series


@dataclass(frozen=True)
class _Element:
    kind: int
    storage: Storage
    start: int
    size_bytes: int

    def head(self, count_bytes: int) -> bytes:
        return self.storage.read(self.start, min(count_bytes, self.size_bytes))


def v4_byte_order(header: bytes) -> str | None:
    """None if these are not the first bytes of a version 4 variable."""
    for machine, order in enumerate("<>" if len(header) >= V4_HEADER_BYTES else ""):
        code, _, _, is_complex, name_bytes = struct.unpack_from(f"{order}5I", header)
        name = header[V4_HEADER_BYTES:][:name_bytes].decode("latin-1").removesuffix("\0")
        is_known = code // 100 == 10 * machine and code % 100 // 10 < len(V4_TYPES) and code % 10 < 3
        if is_known and is_complex < 2 and name.isidentifier():
            return order
    return None


def version_4(storage: Storage) -> Iterator[Variable]:
    start = 0
    for _ in range(MAX_MATLAB_ELEMENTS):
        if start == storage.size_bytes:
            return
        header = storage.read(start, min(V4_HEADER_BYTES + MAX_NAME_BYTES, storage.size_bytes - start))
        order = v4_byte_order(header)
        if order is None:
            raise EcgError(DAMAGED)
        code, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5I", header)
        dtype = np.dtype(order + V4_TYPES[code % 100 // 10])
        data_start = start + V4_HEADER_BYTES + name_bytes
        start = data_start + rows * columns * dtype.itemsize * (1 + is_complex)
        if start > storage.size_bytes:
            raise EcgError(TRUNCATED)
        if not (code % 10 or is_complex):
            name = _name(header[V4_HEADER_BYTES:][:name_bytes])
            yield Variable(name, rows, columns, dtype, stored(storage, dtype, data_start, rows * columns))
    raise _too_many()


class Version5:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._order = ">" if storage.read(V5_HEADER_BYTES - 2, 2) == b"MI" else "<"
        self._unpacked = Storage.temporary()
        self._element_count = 0

    def __iter__(self) -> Iterator[Variable]:
        body = _Element(0, self._storage, V5_HEADER_BYTES, self._storage.size_bytes - V5_HEADER_BYTES)
        for element in self._within(body):
            for each in self._within(self._inflated(element)) if element.kind == COMPRESSED else [element]:
                yield from self._variables(each, None, 0)

    def _within(self, parent: _Element) -> Iterator[_Element]:
        at, end = parent.start, parent.start + parent.size_bytes
        while at + 8 <= end:
            self._element_count += 1
            if self._element_count > MAX_MATLAB_ELEMENTS:
                raise _too_many()
            kind, size_bytes = struct.unpack(f"{self._order}2I", parent.storage.read(at, 8))
            if kind >> 16:  # up to four bytes, packed into the tag
                yield _Element(kind & 0xFFFF, parent.storage, at + 4, min(kind >> 16, 4))
                at += 8
                continue
            if at + 8 + size_bytes > end:
                raise EcgError(TRUNCATED)
            yield _Element(kind, parent.storage, at + 8, size_bytes)
            at += 8 + size_bytes + (0 if kind == COMPRESSED else -size_bytes % 8)

    def _inflated(self, element: _Element) -> _Element:
        limit_bytes = min(MAX_MATLAB_UNPACKED_BYTES, 64 * MB + MAX_PACKING_RATIO * self._storage.size_bytes)
        start = self._unpacked.size_bytes
        inflater = zlib.decompressobj()
        piece_bytes = 2**13  # none unpacks to more than 9 MB
        try:
            for at in range(0, element.size_bytes, piece_bytes):
                packed = element.storage.read(element.start + at, min(piece_bytes, element.size_bytes - at))
                self._unpacked.append(inflater.decompress(packed))
                require_size_within(self._unpacked.size_bytes, limit_bytes)
                if inflater.eof:
                    return _Element(0, self._unpacked, start, self._unpacked.size_bytes - start)
        except zlib.error:
            pass
        raise EcgError(DAMAGED)

    def _variables(self, matrix: _Element, field_name: str | None, depth: int) -> Iterator[Variable]:
        parts = list(self._within(matrix)) if matrix.kind == MATRIX else []
        if len(parts) < 4 or parts[0].size_bytes != 8 or parts[1].size_bytes != 8:
            return
        flags, _, rows, columns = struct.unpack(f"{self._order}4I", parts[0].head(8) + parts[1].head(8))
        name, data = field_name or _name(parts[2].head(MAX_NAME_BYTES)), parts[3]
        if flags & 0xFF == STRUCT_CLASS and rows == columns == 1 and len(parts) > 5 and depth < MAX_NESTING:
            fields = parts[5:]
            width = parts[4].size_bytes // len(fields)
            for number, field in enumerate(fields):
                label = parts[4].storage.read(parts[4].start + number * width, min(width, MAX_NAME_BYTES))
                yield from self._variables(field, _name(label), depth + 1)
        # The array with no name is MATLAB's own store of objects.
        elif flags & 0xFF in NUMERIC_CLASSES and not flags & COMPLEX_FLAG and name:
            dtype = np.dtype(self._order + V5_TYPES.get(data.kind, "V1"))
            if data.kind not in V5_TYPES or data.size_bytes != rows * columns * dtype.itemsize:
                raise EcgError(DAMAGED)
            yield Variable(
                name, rows, columns, dtype, stored(data.storage, dtype, data.start, rows * columns)
            )


def _name(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1")


def _too_many() -> EcgError:
    return EcgError("This MATLAB file holds far more than an ECG. Save the ECG alone, or as CSV.")
