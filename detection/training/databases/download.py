"""Download a public database into a flat folder of WFDB records with a `RECORDS` list."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from detection.training.databases.catalogue import Database
from detection.training.databases.http_client import DownloadError, fetch_file, fetch_text, write_whole

SUMS = "SHA256SUMS.txt"
SUM_LINE = re.compile(r"^([0-9a-f]{64}) +\*?(?:\./)?(\S+)\r?$", re.MULTILINE)

# Told the file in hand, and the share of the database's files that is done (0 to 1).
OnProgress = Callable[[str, float], None]


@dataclass(frozen=True)
class Downloaded:
    records: list[str]
    # Files for which the mirror publishes no sum.
    unverified: list[str]


def download(database: Database, folder: Path, mirror: str, on_progress: OnProgress) -> Downloaded:
    """`RECORDS` and the labels are written last, so that nothing takes half a download for a database.

    The files are chosen from the list of sums, since PhysioNet's own `RECORDS` can name absent ones. Only a
    name that matches the catalogue's pattern is ever written, so a mirror cannot choose where a file goes.
    """
    base_url = f"{mirror.rstrip('/')}/{database.page}"
    sums = {path: sha256 for sha256, path in SUM_LINE.findall(fetch_text(f"{base_url}/{SUMS}"))}
    paths = [database.archive] if database.archive else _wanted(database, list(sums))
    if not sums or not paths:
        raise DownloadError(f"{base_url}/{SUMS} lists none of the database's files. Check the mirror.")
    paths += [database.labels] if database.labels else []
    if folder.is_symlink():
        raise DownloadError(f"{folder} is a link, which may lead out of {folder.parent}. Remove it first.")
    folder.mkdir(parents=True, exist_ok=True)

    def report(index: int, held_bytes: int, size_bytes: int | None) -> None:
        on_progress(paths[index], (index + (held_bytes / size_bytes if size_bytes else 0)) / len(paths))

    for index, path in enumerate(paths):
        report(index, 0, None)
        fetch_file(f"{base_url}/{path}", folder / _flat(path), sums.get(path), partial(report, index))
    files = _unpack(database, folder / database.archive) if database.archive else paths
    records = sorted({PurePosixPath(path).stem for path in files if path.endswith(".hea")})
    if not records:
        raise DownloadError(f"{base_url} holds none of the database's records. Check the mirror.")
    if database.labels:
        write_whole(folder / "REFERENCE.csv", (folder / database.labels).read_bytes())
    write_whole(folder / "RECORDS", "".join(f"{name}\n" for name in records).encode())
    return Downloaded(records, [path for path in paths if path not in sums])


def _wanted(database: Database, paths: list[str]) -> list[str]:
    wanted = sorted(path for path in paths if re.fullmatch(database.wanted, path, re.ASCII))
    if len({_flat(path) for path in wanted}) < len(wanted):
        raise DownloadError(f"Two folders of {database.page} hold files of one name. Check the mirror.")
    return wanted


def _flat(path: str) -> str:
    return PurePosixPath(path).name


def _unpack(database: Database, archive: Path) -> list[str]:
    try:
        with zipfile.ZipFile(archive) as packed:
            members = _wanted(database, packed.namelist())
            for member in members:
                write_whole(archive.parent / _flat(member), packed.read(member))
    except zipfile.BadZipFile as error:
        raise DownloadError(f"{archive} is damaged ({error}). Try later, or another mirror.") from error
    return members
