#!/usr/bin/env python
"""Django's commands, and `readSensorEcg`, the simulated sensor."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> None:
    if find_spec("django") is None or find_spec("sleepecg") is None:
        _restart_in_project_environment()
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "afweb.settings")
    execute_from_command_line(sys.argv)


def _restart_in_project_environment() -> None:
    environment = Path(__file__).resolve().parent / ".venv"
    python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists() or Path(sys.prefix).resolve() == environment.resolve():
        sys.exit("afweb's dependencies are not installed. Run `make setup` first, or see docs/installing.md.")
    if sys.platform == "win32":  # where exec would return to the prompt, and split arguments at spaces
        sys.exit(subprocess.call([python, *sys.argv]))
    os.execv(python, [str(python), *sys.argv])


if __name__ == "__main__":
    main()
