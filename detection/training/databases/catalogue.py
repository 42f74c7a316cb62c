"""The public databases: where PhysioNet keeps each, which files afweb reads, and whom to credit."""

from dataclasses import dataclass

PHYSIONET = "https://physionet.org/files"
PHYSIONET_CREDIT = "Goldberger et al., Circulation 2000"
ODC_BY = "ODC-By 1.0"


@dataclass(frozen=True)
class Database:
    # Its path under the mirror.
    page: str
    holds: str
    credit: str
    licence: str
    # Matches the whole path of each wanted file. Only the last part is kept, so the folder is flat.
    wanted: str
    # A zip of the wanted files, where fetching them one by one would take thousands of requests.
    archive: str | None = None
    # Saved as `REFERENCE.csv`.
    labels: str | None = None


DATABASES = {
    "cinc2017": Database(
        "challenge-2017/1.0.0",
        "Hand-held strips in four classes",
        "Clifford et al., Computing in Cardiology 2017; recordings given by AliveCor",
        ODC_BY,
        r"(training2017/)?A\d{5}\.(hea|mat)",
        archive="training2017.zip",
        labels="REFERENCE-v3.csv",
    ),
    "mitdb": Database(
        "mitdb/1.0.0",
        "Half-hour records with beats and rhythms",
        "Moody and Mark, IEEE EMB Magazine 2001",
        ODC_BY,
        r"\d{3}\.(hea|dat|atr)",
    ),
    "cpsc2021": Database(
        "cpsc2021/1.0.0",
        "Holter excerpts with AF episodes",
        "Wang et al., China Physiological Signal Challenge 2021",
        "CC BY 4.0",
        r"Training_set_II?/data_\d+_\d+\.(hea|dat|atr)",
    ),
    "afdb": Database(
        "afdb/1.0.0",
        "Beats and rhythms of ten-hour records, without signals",
        "Moody and Mark, Computers in Cardiology 1983",
        ODC_BY,
        r"\d{5}\.(hea|atr|qrs)",
    ),
    "ltafdb": Database(
        "ltafdb/1.0.0",
        "Beats and rhythms of day-long records, without signals",
        "Petrutiu, Sahakian and Swiryn, Europace 2007",
        ODC_BY,
        # Not its unaudited `.qrs` beats, which the evaluations would take in place of the audited ones.
        r"\d{2,3}\.(hea|atr)",
    ),
    "nsrdb": Database(
        "nsrdb/1.0.0",
        "Beats of day-long normal records, without signals",
        "Beth Israel Hospital's Arrhythmia Laboratory",
        ODC_BY,
        r"\d{5}\.(hea|atr)",
    ),
    "nstdb": Database(
        "nstdb/1.0.0",
        "Baseline wander, electrode motion and muscle noise",
        "Moody, Muldrow and Mark, Computers in Cardiology 1984",
        ODC_BY,
        r"(bw|em|ma)\.(hea|dat)",
    ),
    "afpdb": Database(
        "afpdb/1.0.0",
        "Half-hour learning records, before AF and far from it",
        "Moody et al., Computers in Cardiology 2001",
        ODC_BY,
        r"[np]\d{2}\.(hea|dat|qrs)",
    ),
    "svdb": Database(
        "svdb/1.0.0",
        "Half-hour records with many extra beats",
        "Greenwald, PhD thesis, Harvard-MIT 1990",
        ODC_BY,
        r"\d{3}\.(hea|dat|atr)",
    ),
    "vfdb": Database(
        "vfdb/1.0.0",
        "Records with ventricular tachycardia, flutter and fibrillation",
        "Greenwald, MS thesis, MIT 1986",
        ODC_BY,
        r"\d{3}\.(hea|dat|atr)",
    ),
    "cinc2015": Database(
        "challenge-2015/1.0.0",
        "True and false bedside alarms",
        "Clifford et al., Computing in Cardiology 2015",
        ODC_BY,
        r"training/([abftv]\d{3}[ls]\.(hea|mat)|ALARMS)",
    ),
}
