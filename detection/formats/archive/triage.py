"""Deciding from its first bytes whether an entry of a zip is worth unpacking."""

import io
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TextIO
from zipfile import ZipFile, ZipInfo

from detection.errors import EcgError
from detection.formats import clinical, foreign, makers
from detection.formats.archive import accounts, entries
from detection.formats.edf import header as edf_header
from detection.formats.source import HEAD_BYTES, Source
from detection.formats.wfdb_record import header as wfdb_header

# Enough to know any file of an account export, of which there can be tens of thousands.
EXPORT_GLANCE_BYTES = 2048
NUMBER = re.compile(r"(?<![\w.])\d++(?:\.\d++)?(?:[eE][-+]?\d++)?(?!\w)")
MIN_TABLE_NUMBERS = 300
# Apple's and afweb's own. One that is damaged past recognition must be reported, not passed over.
EXPORTED_ECG_NAME = re.compile(r"ecg_\d{4}-.*\.csv|samples\.csv")


@dataclass(frozen=True)
class _Glance(Source):
    """The start of an entry, in memory. It serves to recognise a format, and not to read it."""

    start: bytes

    @cached_property
    def head(self) -> bytes:
        return self.start

    def open_text(self) -> TextIO:
        return io.TextIOWrapper(io.BytesIO(self.start), self.encoding, errors="replace")


def sorted_out(archive: ZipFile, files: list[ZipInfo]) -> tuple[list[ZipInfo], list[EcgError]]:
    """The entries to unpack, and each reason why others are not."""
    exports = accounts.among(map(entries.path_of, files))
    wanted, reasons = [], []
    refusals: dict[str, EcgError] = {}
    # Files that are read through a WFDB header, and not again on their own.
    parts: set[str] = set()
    for entry in sorted(files, key=lambda entry: not entry.filename.casefold().endswith(".hea")):
        folder, name = entries.folder_and_name(entry)
        if (folder + name).casefold() in parts and not name.casefold().endswith(".hea"):
            continue
        is_exported = exports.hold(folder)
        try:
            start = entries.head_of(archive, entry, EXPORT_GLANCE_BYTES if is_exported else HEAD_BYTES)
        except EcgError as error:
            refusals[str(error)] = error
            continue
        glance = _Glance(name, Path(), lambda name: None, start)
        if _names_its_format(glance) or (is_exported and EXPORTED_ECG_NAME.fullmatch(name)):
            wanted.append(entry)
        elif is_exported:
            continue
        elif refusal := foreign.refusal_by_its_start(glance):
            refusals[str(refusal)] = refusal
        else:
            wanted.append(entry)
            parts |= {(folder + part).casefold() for part in _parts_named_by(glance)}
    if exports.no_ecg or refusals.pop(foreign.HEALTH_XML, None):
        reasons.append(accounts.NoEcgInExportError(exports.no_ecg or accounts.NO_APPLE_ECG))
    whole = (entry for entry in wanted if entries.path_of(entry).casefold() not in parts)
    return sorted(whole, key=entries.path_of), [*reasons, *refusals.values()]


def is_prose(source: Source) -> bool:
    """A read-me or a list of checksums, whose failure to be an ECG is no news."""
    if source.encoding is None or wfdb_header.recognises(source) or _names_its_format(source):
        return False
    return not edf_header.recognises(source) and len(NUMBER.findall(source.head_text)) < MIN_TABLE_NUMBERS


def _names_its_format(source: Source) -> bool:
    return any(recognises(source) for recognises, _ in [*makers.FORMATS, *clinical.FORMATS])


def _parts_named_by(source: Source) -> list[str]:
    """A WFDB header's signal files, or the headers of its segments."""
    if not wfdb_header.recognises(source):
        return []
    _, *names = re.findall(r"(?m)^[ \t]*+([^#\s]\S*)", source.head_text)
    ending = ".hea" if wfdb_header.lists_segments(source) else ""
    return [name + ending for name in names if name + ending != source.name]
