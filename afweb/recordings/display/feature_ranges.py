"""“Why this result”: each feature of an analysis beside its usual range in normal rhythm and in AF."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from afweb.text.feature_words import SIGNAL, TOPICS, Scale, Words, words_for
from detection.findings import Rhythm

# By rhythm: the 10th, 50th and 90th percentile.
Ranges = Mapping[str, Sequence[float]]

LABELS = {Rhythm.NORMAL: "Normal", Rhythm.AF: "AF"}
# A wild value may widen the axis by this share of the ranges' span, and is then drawn at its end.
MAX_STRETCH = 0.6
MARGIN_PERCENT = 3
MIN_BAND_PERCENT = 1.5


@dataclass(frozen=True)
class Band:
    """One usual range. Places are in percent of the drawing's width."""

    rhythm: str
    label: str
    text: str
    start_percent: float
    width_percent: float


@dataclass(frozen=True)
class Comparison:
    words: Words
    value_text: str
    standing: str = ""
    # The one rhythm whose range holds the value, if only one does.
    usual_in: str = ""
    bands: tuple[Band, ...] = ()
    place_percent: float | None = None


def compare(features: Mapping[str, float | None], usual: Mapping[str, Ranges]) -> dict[str, list[Comparison]]:
    """By topic. An analysis by earlier models can hold features that have no range now."""
    topics: dict[str, list[Comparison]] = {topic: [] for topic in TOPICS}
    # By name, since PostgreSQL does not keep the order of a JSON object.
    for name, value in sorted(features.items()):
        topic, words = words_for(name) or (SIGNAL, Words(name.replace("_", " ").capitalize(), ""))
        topics[topic].append(_comparison(words, value, usual.get(name, {})))
    return {topic: comparisons for topic, comparisons in topics.items() if comparisons}


def _comparison(words: Words, value: float | None, ranges: Ranges) -> Comparison:
    if value is None:
        return Comparison(words, "Not measured")
    if not all(rhythm in ranges for rhythm in LABELS):
        return Comparison(words, _text(value, words.scale), "No usual range is on record")
    # Compare what is shown, so that the words never contradict the numbers beside them.
    value = _rounded(value, words.scale)
    limits = {
        rhythm: (_rounded(ranges[rhythm][0], words.scale), _rounded(ranges[rhythm][-1], words.scale))
        for rhythm in LABELS
    }
    low, high = min(low for low, _ in limits.values()), max(high for _, high in limits.values())
    stretch = MAX_STRETCH * (high - low or 1)
    drawn = min(max(value, low - stretch), high + stretch)
    axis = min(low, drawn), max(high, drawn)
    within = [rhythm for rhythm, (start, end) in limits.items() if start <= value <= end]
    return Comparison(
        words,
        value_text=_text(value, words.scale),
        standing=_standing(within, value, low, high),
        usual_in=within[0].value if len(within) == 1 else "",
        bands=tuple(_band(rhythm, *limits[rhythm], axis, words.scale) for rhythm in LABELS),
        place_percent=_place_percent(drawn, axis),
    )


def _standing(within: list[Rhythm], value: float, low: float, high: float) -> str:
    if len(within) == 1:
        return "Usual in AF" if within[0] is Rhythm.AF else "Usual in normal rhythm"
    if within:
        return "Usual in both"
    return (
        "Below both ranges" if value < low else "Above both ranges" if value > high else "Between the ranges"
    )


def _band(rhythm: Rhythm, low: float, high: float, axis: tuple[float, float], scale: Scale) -> Band:
    start, end = _place_percent(low, axis), _place_percent(high, axis)
    width = max(end - start, MIN_BAND_PERCENT)
    text = _text(low, scale) if low == high else f"{_number(low, scale)} to {_text(high, scale)}"
    return Band(rhythm.value, LABELS[rhythm], text, round((start + end - width) / 2, 2), round(width, 2))


def _place_percent(value: float, axis: tuple[float, float]) -> float:
    low, high = axis
    share = (value - low) / (high - low) if high > low else 0.5
    return round(MARGIN_PERCENT + share * (100 - 2 * MARGIN_PERCENT), 2)


def _decimals(shown: float) -> int:
    """Enough for two significant digits."""
    return min(max(1 - math.floor(math.log10(abs(shown))), 0), 6) if shown else 0


def _rounded(value: float, scale: Scale) -> float:
    factor, _ = scale.value
    return round(value * factor, _decimals(value * factor)) / factor + 0.0


def _number(value: float, scale: Scale) -> str:
    shown = value * scale.value[0]
    digits = f"{shown:,.{_decimals(shown)}f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def _text(value: float, scale: Scale) -> str:
    return _number(value, scale) + scale.value[1]
