"""`make dump`: keeps an installation made by this version, for every later one to open.

It replaces only this version's folder in dumps/. Never run it again for a version that is released.
"""

import gzip
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from tests.support.servers import ROOT

DUMPS = Path(__file__).with_name("dumps")


def make_clinic(folder):
    subprocess.run(
        [sys.executable, "-W", "ignore", "-m", "tests.system.upgrades.clinic_data", folder],
        check=True,
        cwd=ROOT,
    )


def dump(folder, target):
    with closing(sqlite3.connect(folder / "data" / "afweb.sqlite3")) as database:
        texts = {
            "afweb.sql": "\n".join(database.iterdump()),
            "facts.json": (folder / "facts.json").read_text(),
        }
    backup = [Path(sys.executable).with_name("afweb"), "backup", folder / "afweb.backup"]
    subprocess.run(backup, check=True, env={"AFWEB_DATA_DIR": folder / "data"})
    target.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(folder / "afweb.backup", target / "afweb.backup")
    for name, text in texts.items():
        (target / f"{name}.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make_clinic(Path(scratch))
        dump(Path(scratch), DUMPS / version("afweb"))
