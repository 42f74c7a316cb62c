"""Every feature by name. Trained models refer to these names, so a name's meaning never changes."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from detection.features import (
    af_evidence,
    complexity,
    ectopy,
    morphology,
    poincare,
    quality,
    residual,
    rhythm,
    spectrum,
)
from detection.features.feature import Feature, UnmeasurableError
from detection.strip import Strip, once_per_strip

FAMILIES = (rhythm, complexity, af_evidence, poincare, ectopy, quality, morphology, residual, spectrum)
BANK: dict[str, Feature] = {name: feature for family in FAMILIES for name, feature in family.FEATURES.items()}

# The 15 that Abdukalikova (2018) arrived at, each with its name there.
SOURCE_15 = {
    "af_evidence": "SampleAFEv",
    "rr_recurrence_rate": "RR",
    "rr_teager_energy_s2": "TKEO1",
    "rr_median_s": "medRR",
    "rr_iqr_s": "iqrRR",
    "rr_step_size_s": "DistNext",
    "rr_cluster_spread_s": "ClustDistSTD",
    "rr_ellipse_ratio": "rad1rad2",
    "steady_rate_share": "rsqi5",
    "beat_likeness": "csqi2",
    "residual_uncorrelation": "res1",
    "residual_incoherence": "res2",
    "qrs_power": "QRSpow",
    "p_wave_height": "PheightNorm",
    "pr_interval_s": "RRlen",
}


def measure(strip: Strip, names: Iterable[str]) -> dict[str, float | None]:
    """Only the named features are computed, once for a strip. One that cannot be measured is None."""
    # A strip without signal divides by zero here and there. Those results become None.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return {name: _MEASURES[name](strip) for name in names}


def _value(feature: Feature, strip: Strip) -> float | None:
    try:
        value = float(feature(strip))
    except UnmeasurableError:
        return None
    return value if math.isfinite(value) else None


_MEASURES = {name: once_per_strip(partial(_value, feature)) for name, feature in BANK.items()}
