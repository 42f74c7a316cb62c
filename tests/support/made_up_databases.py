"""Tiny stand-ins for the public databases."""

import numpy as np
import wfdb

from detection import find_beats
from detection.simulation import simulate

LABELS = {"N": "normal", "A": "af", "O": "other", "~": "normal"}
TINY = ["--trees", "10", "--epochs", "60", "--boosting-rounds", "20", "--waveform-steps", "10"]
# For tests that do not look at the models' answers.
TINIEST = ["--trees", "4", "--epochs", "1", "--boosting-rounds", "2", "--waveform-steps", "2"]


def write(folder, name, samples_mv, leads=1):
    folder.mkdir(exist_ok=True)
    signals, names = np.tile(samples_mv[:, None], leads), ["I", "II"][:leads]
    wfdb.wrsamp(name, 300, ["mV"] * leads, names, signals, fmt=["16"] * leads, write_dir=folder)
    with (folder / "RECORDS").open("a") as records:
        records.write(f"{name}\n")


def annotate(folder, name, rhythms, beats_s=(), symbols=None):
    """`rhythms` gives the second at which each begins."""
    marks = [(at_s, "+", rhythm) for at_s, rhythm in rhythms.items()]
    marks += [(at_s, "N" if symbols is None else str(symbols[n]), "") for n, at_s in enumerate(beats_s)]
    times_s, codes, notes = zip(*sorted(marks), strict=True)
    places = np.rint(np.array(times_s) * 300).astype(int)
    wfdb.wrann(name, "atr", places, list(codes), aux_note=list(notes), fs=300, write_dir=folder)


def write_strip_databases(data):
    lines = []
    for seed, label in enumerate([*LABELS] * 8):
        samples_mv = simulate(LABELS[label], duration_s=12, seed=seed).samples_mv
        noise_mv = np.random.default_rng(seed).normal(0, 0.08 * (label == "~"), len(samples_mv))
        write(data / "cinc2017", f"A{seed}", samples_mv + noise_mv)
        lines.append(f"A{seed},{label}\n")
    (data / "cinc2017" / "REFERENCE.csv").write_text("".join(lines))
    for database in ("mitdb", "cpsc2021"):
        for rhythm, note in [("normal", "(N"), ("af", "(AFIB")]:
            ecg, name = simulate(rhythm, heart_rate_bpm=80, seed=len(database)), f"{database}{rhythm}"
            write(data / database, name, ecg.samples_mv, leads=2)
            annotate(data / database, name, {0: note}, find_beats(ecg))
    for name in ("ma", "em", "bw"):
        write(data / "nstdb", name, np.random.default_rng(0).normal(size=9000), leads=2)
    return data
