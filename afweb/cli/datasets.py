"""`afweb datasets`: list the public databases, or download them for `train` and `evaluate`."""

import argparse
import sys
from pathlib import Path
from urllib.parse import urlsplit

from rich.console import Console
from rich.progress import Progress

from afweb.cli import UsageError
from detection.training.databases.catalogue import DATABASES, PHYSIONET, PHYSIONET_CREDIT
from detection.training.databases.download import SUMS, Downloaded, download


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", metavar="DIR", help="download into DIR/NAME; without it, only list"
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(DATABASES)} (all)")
    parser.add_argument(
        "--mirror", type=_web_address, default=PHYSIONET, metavar="URL", help=f"in place of {PHYSIONET}"
    )


def run(args: argparse.Namespace) -> int:
    if args.folder is None:
        _print_catalogue()
        return 0
    # A forgotten folder would otherwise start a download of everything.
    if str(args.folder) in DATABASES:
        raise UsageError(f"Name the folder first, as in: afweb datasets data {args.folder}")
    if unknown := [name for name in args.names if name not in DATABASES]:
        raise UsageError(f"There is no database {unknown[0]}. Choose from: {', '.join(DATABASES)}.")
    for name in dict.fromkeys(args.names or DATABASES):
        database, folder = DATABASES[name], args.folder / name
        done = _download_with_progress(name, folder, args.mirror)
        print(f"{name}: {len(done.records):,} records in {folder}. {database.credit}; {database.licence}.")
        if done.unverified:
            print(f"afweb: Not verified, since {SUMS} omits: {', '.join(done.unverified)}.", file=sys.stderr)
    return 0


def _print_catalogue() -> None:
    for name, database in DATABASES.items():
        print(f"{name:10}{database.holds}")
        print(f"{'':10}{database.credit}")
        print(f"{'':10}{database.licence}, https://physionet.org/content/{database.page}/\n")
    print(f"All come from PhysioNet ({PHYSIONET_CREDIT}). Each page has the licence's binding terms.")
    print("Download them with: afweb datasets DIR [NAME ...]")


def _download_with_progress(name: str, folder: Path, mirror: str) -> Downloaded:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(name, total=1)
        return download(
            DATABASES[name],
            folder,
            mirror,
            lambda path, share: bar.update(task, description=f"{name} {path}", completed=share),
        )


def _web_address(text: str) -> str:
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise argparse.ArgumentTypeError("must be an http:// or https:// address")
    return text
