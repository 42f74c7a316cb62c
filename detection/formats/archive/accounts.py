"""Exports of a whole account, whose thousands of tables of steps and heart rates must not pass for ECGs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from detection.formats.foreign import NotAnEcgError

NO_APPLE_ECG = (
    "This Apple Health export holds no ECG. Record one with the ECG app on an Apple Watch, "
    "check that it shows in the Health app, and export again."
)
# The group is the folder that the export fills.
NO_ECG_BY_MARKER = {
    r"(.*/|)(?:export_cda\.xml$|workout-routes/)|(.*\bapple_health_export/)": NO_APPLE_ECG,
    r"(.*/|)(?:raw_(?:tracker|hr|bed|spo2)_\w+|aggregates_\w+|pwv)\.csv$": (
        "This Withings export holds other measurements and no ECG (signal.csv). "
        "Record one, let the app sync, and download your data again."
    ),
    r"(.*/|)(?:Global Export Data|Atrial Fibrillation ECG|Physical Activity(?:_GoogleData)?)/"
    r"|(.*\b(?:Takeout/(?:Fitbit|Fit|Google Health)|MyFitbitData)/)": (
        "This Fitbit export holds heart rates or other measurements, and no ECG. "
        "Record one with the ECG app, let it sync, and export again."
    ),
    r"(.*/|)com\.samsung\.s?health\.[^/]*\.csv$": (
        "This Samsung Health export holds no ECG trace that can be measured. "
        "Share each recording as a PDF from the Samsung Health Monitor app."
    ),
    r"(.*/|)recordings/[\d-]{18}[\da-f-]{36}/(?:recording\.json|samples\.csv)$": (
        "This download from afweb holds no recording with any samples."
    ),
}
MAX_PATH_CHARACTERS = 400
MAX_ACCOUNTS = 100


class NoEcgInExportError(NotAnEcgError):
    """Says more than anything that the export's single files could."""


@dataclass(frozen=True, repr=False)
class Accounts:
    folders: tuple[str, ...]
    # What to say if they turn out to hold no ECG.
    no_ecg: str | None

    def hold(self, path: str) -> bool:
        return path.startswith(self.folders)


def among(paths: Iterable[str]) -> Accounts:
    markers = [(re.compile(marker), message) for marker, message in NO_ECG_BY_MARKER.items()]
    folders: tuple[str, ...] = ()
    no_ecg = None
    for path in paths:
        if len(folders) == MAX_ACCOUNTS or path.startswith(folders):
            continue
        for marker, message in markers:
            if match := marker.match(path[:MAX_PATH_CHARACTERS]):
                folders, no_ecg = (*folders, match[match.lastindex or 1]), no_ecg or message
                break
    return Accounts(folders, no_ecg)
