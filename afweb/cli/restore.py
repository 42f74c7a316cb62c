"""`afweb restore`: fill an empty installation from a backup."""

import argparse
import os
from pathlib import Path

from afweb.backups import archive
from afweb.cli import UsageError, data_folder, installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="made by `afweb backup`, on either database")
    data_folder.add_argument(parser)


def run(args: argparse.Namespace) -> int:
    if not args.file.is_file():
        raise UsageError(f"There is no file {args.file}.")
    with args.file.open("rb") as file:
        backup = archive.Reader(file, args.file)
        given_key = os.environ.get("AFWEB_SECRET_KEY", "").strip()
        if given_key not in ("", backup.secret_key):
            raise UsageError(
                "AFWEB_SECRET_KEY is not the key that this backup was made with. "
                f"Unset it, or set it to the output of: unzip -p {args.file} {archive.SECRET_KEY}"
            )
        installation.open_as_it_is(args.data_dir)

        from django.conf import settings
        from django.db import connections

        from afweb.backups import restoration

        with installation.being_filled():
            key_file = None if given_key else settings.DATA_DIR / "secret_key"
            restoration.restore(connections["default"], backup, key_file)
    print(f"Restored {installation.contents(backup.manifest.tables)}, as of {backup.manifest.made_at}.")
    return 0
