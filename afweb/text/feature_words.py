"""Every feature of the bank in a patient's words, since retraining may choose any of them."""

import re
from dataclasses import dataclass
from enum import Enum


class Scale(Enum):
    """How a value is shown: what it is multiplied by, and what follows it."""

    SCORE = (1, "")
    PERCENT = (100, "%")
    MILLISECONDS = (1000, "\N{NO-BREAK SPACE}ms")
    SQUARE_MILLISECONDS = (1_000_000, "\N{NO-BREAK SPACE}ms²")


@dataclass(frozen=True)
class Words:
    title: str
    meaning: str
    scale: Scale = Scale.SCORE


TIMING, SHAPE, SIGNAL = TOPICS = (
    "The timing of the beats",
    "The shape of the beats",
    "The rest of the signal",
)
_PERCENT, _MS, _MS2 = Scale.PERCENT, Scale.MILLISECONDS, Scale.SQUARE_MILLISECONDS
_CLEAR = "Only beats that are clear and of the usual shape count."
_P_WAVE = "The P wave is the small bump before each beat, made by the heart's upper chambers."
_T_WAVE = "The T wave is the bump after each beat, as the heart resets."
_LEFTOVER = "what is left when the typical beat is taken away"
_LENGTHS = ("short", "usual", "long")
_DETECTORS = ("gqrs", "pan_tompkins", "local_maxima", "matched_filter")

_TIMING = {
    "rr_mean_s": Words(
        "Average time between beats", "Shorter means a faster heart. 1,000 ms is 60 beats a minute.", _MS
    ),
    "rr_median_s": Words(
        "Typical time between beats",
        "Half of the gaps between beats were shorter than this, and half longer.",
        _MS,
    ),
    "rr_shortest_s": Words("Shortest time between beats", "The two beats that came closest together.", _MS),
    "rr_longest_s": Words("Longest time between beats", "The longest wait for a beat.", _MS),
    "rr_iqr_s": Words(
        "Spread of the usual gaps", "How much the gaps between beats differ, leaving out the extremes.", _MS
    ),
    "rr_sd_s": Words("Spread of all gaps", "How far the gaps between beats stray from their average.", _MS),
    "rr_rmssd_s": Words(
        "Size of beat-to-beat changes", "How much one gap between beats differs from the next.", _MS
    ),
    "rr_sdsd_s": Words(
        "Spread of beat-to-beat changes", "How much the change from one gap to the next varies.", _MS
    ),
    "rr_pnn50": Words(
        "Noticeable changes of pace",
        "How often a gap differs from the last by over a twentieth of a second.",
        _PERCENT,
    ),
    "rr_rmssd_relative": Words(
        "Beat-to-beat change for this rate",
        "How much one gap differs from the next, as a share of the average gap.",
        _PERCENT,
    ),
    "rr_median_change": Words(
        "Typical beat-to-beat change",
        "How much the gap between beats usually changes from one beat to the next.",
        _PERCENT,
    ),
    "rr_teager_energy_s2": Words(
        "Jumpiness of the rhythm", "Larger when a gap between beats is unlike those on either side.", _MS2
    ),
    "rr_lasting_irregularity": Words(
        "Irregularity without a pattern",
        "How far each gap is from the closest of the three before it.",
        _PERCENT,
    ),
    "rr_serial_correlation": Words(
        "Smoothness of changes in pace",
        "Near 1 if the pace drifts, 0 if it is random, below 0 if it alternates.",
    ),
    "rr_lf_power_s2": Words(
        "Slow swings in heart rate", "Rises and falls that take about 7 to 25 seconds.", _MS2
    ),
    "rr_hf_power_s2": Words(
        "Quick swings in heart rate", "Rises and falls at about the pace of breathing.", _MS2
    ),
    "rr_lf_hf_ratio": Words(
        "Slow against quick swings", "Above 1, slow swings in heart rate outweigh quick ones."
    ),
    "clean_rr_shortest": Words(
        "Shortest clear gap", f"As a share of the typical gap between beats. {_CLEAR}", _PERCENT
    ),
    "clean_rr_longest": Words(
        "Longest clear gap", f"As a share of the typical gap between beats. {_CLEAR}", _PERCENT
    ),
    "clean_rr_variation": Words(
        "Spread of clear gaps", f"How much the gaps between beats differ. {_CLEAR}", _PERCENT
    ),
    "clean_rr_median_change": Words(
        "Typical change between clear beats",
        f"How much one gap usually differs from the next. {_CLEAR}",
        _PERCENT,
    ),
    "clean_rr_largest_change": Words(
        "Largest change between clear beats",
        f"The most that one gap differed from the next. {_CLEAR}",
        _PERCENT,
    ),
    "clean_rr_serial_correlation": Words(
        "Smoothness of pace in clear beats", f"Near 1 if the pace drifts, and 0 if it is random. {_CLEAR}"
    ),
    "rr_sample_entropy": Words(
        "Unpredictability of the next beat", "Higher when similar gaps are followed by different ones."
    ),
    "rr_approximate_entropy": Words(
        "Lack of repeating patterns", "Higher when pairs of gaps between beats seldom repeat."
    ),
    "rr_shannon_entropy": Words(
        "Variety of gaps", "0 if the gaps between beats are all alike, 1 if every length is as common."
    ),
    "rr_recurrence_rate": Words(
        "How often the rhythm repeats",
        "How often one run of three gaps between beats matches another.",
        _PERCENT,
    ),
    "rr_determinism": Words(
        "How long repeats last", "How often two matching runs of beats still match one beat later.", _PERCENT
    ),
    "rr_hankel_distance": Words(
        "Roughness of the rhythm", "Near 0 when the pace changes smoothly, and higher when it jumps about."
    ),
    "rr_change_hankel_distance": Words(
        "Roughness of changes in pace", "Higher when speeding up and slowing down alternate quickly."
    ),
    "af_evidence": Words(
        "Randomness of the rhythm", "-1 for a steady rhythm, and near 1 when the timing follows no pattern."
    ),
    "clean_af_evidence": Words(
        "Randomness of clear beats",
        f"-1 for a steady rhythm, and near 1 when the timing follows no pattern. {_CLEAR}",
    ),
    "poincare_sd1_s": Words(
        "Short-term variation", "How much the pace changes from one beat to the next.", _MS
    ),
    "poincare_sd2_s": Words("Longer-term variation", "How much the pace changes over several beats.", _MS),
    "poincare_sd_ratio": Words(
        "Short-term against longer-term variation", "Near 1 or above when the pace jumps rather than drifts."
    ),
    "poincare_complex_correlation": Words(
        "Twists in the rhythm", "How sharply the pace changes direction over four gaps between beats."
    ),
    **{
        f"poincare_{first}_{second}_share": Words(
            f"A {first} gap, then a {second} one",
            "How often that happens. Short and long are over 10% from the typical gap between beats.",
            _PERCENT,
        )
        for first in _LENGTHS
        for second in _LENGTHS
    },
    "rr_step_size_s": Words(
        "Size of jumps in the rhythm", "How far the pace, and its rate of change, move with each beat.", _MS
    ),
    "rr_cluster_spread_s": Words(
        "Grouping of the gaps", "Higher when the gaps between beats fall into unevenly spaced groups.", _MS
    ),
    "rr_ellipse_ratio": Words(
        "Scatter of the rhythm",
        "Near 0 if changes of pace follow one pattern, and higher if they go every way.",
    ),
    "early_beat_share": Words(
        "Early beats", "The share of beats that came clearly before they were due.", _PERCENT
    ),
    "earliest_beat": Words(
        "Earliest beat", "How early it came, as a share of the typical gap between beats.", _PERCENT
    ),
    "second_earliest_beat": Words(
        "Second-earliest beat", "How early it came, as a share of the typical gap between beats.", _PERCENT
    ),
    "largest_rebound": Words(
        "Largest sudden slowing", "The most that a gap between beats outlasted the one before.", _PERCENT
    ),
    "second_largest_rebound": Words(
        "Second-largest sudden slowing",
        "Shows whether a much longer gap followed a short one more than once.",
        _PERCENT,
    ),
    "rebound_abruptness": Words(
        "Abruptness of the largest slowing", "How much it stands out from the usual changes of pace."
    ),
    "short_long_depth": Words(
        "Most out-of-step gap",
        "The most that one gap between beats fell short of those on both sides.",
        _PERCENT,
    ),
    "steady_rate_share": Words(
        "Steady beats",
        "How often the rate changed by 20 beats a minute or less from one beat to the next.",
        _PERCENT,
    ),
    "plausible_rate_share": Words(
        "Beats at a believable rate", "The share of gaps that match 30 to 200 beats a minute.", _PERCENT
    ),
}

_SHAPE = {
    "ventricular_beat_evidence": Words(
        "Early beat of another shape", "Higher if a beat was both early and unlike the rest."
    ),
    "oddest_beat": Words("Most unusual beat", "How unlike the rest it looks, allowing for noise."),
    "second_oddest_beat": Words(
        "Second most unusual beat", "How unlike the rest it looks, allowing for noise."
    ),
    "odd_beat_repetition": Words(
        "Likeness of unusual beats", "Near 1 if two unusual beats match each other, which noise seldom does."
    ),
    "beat_likeness": Words(
        "Likeness of whole beats", "1 if every beat, with the bumps around it, looks the same."
    ),
    "qrs_mean_likeness": Words(
        "Average likeness of the spikes", "1 if the spike of every beat looks the same."
    ),
    "qrs_median_likeness": Words(
        "Typical likeness of the spikes", "1 if the spikes of most beats look the same."
    ),
    "qrs_least_likeness": Words(
        "Least alike spike", "1 if even the oddest beat's spike looks like the rest."
    ),
    "qrs_size_spread": Words(
        "Variation in height", "How much the spikes of the beats differ in height.", _PERCENT
    ),
    "usual_beat_share": Words(
        "Beats of the usual shape",
        "The share of beats that look like this recording's typical beat.",
        _PERCENT,
    ),
    "p_wave_height": Words(
        "Height of the P wave", f"{_P_WAVE} Its height is a share of the beat's.", _PERCENT
    ),
    "p_wave_power": Words("Strength of the P wave", f"{_P_WAVE} It fades in AF."),
    "p_wave_width_s": Words("Length of the P wave", f"{_P_WAVE} This is a rough measure.", _MS),
    "p_wave_likeness": Words(
        "Likeness of the P waves",
        "Near 1 if the same small bump comes before every beat, and near 0 if none does.",
    ),
    "p_wave_median_likeness": Words(
        "Typical likeness of the P waves", "Near 1 if the same small bump comes before most beats."
    ),
    "p_wave_clarity": Words(
        "Clarity of the P wave", "How well the small bump before each beat stands out from the noise."
    ),
    "pr_interval_s": Words(
        "Delay from P wave to beat", "Roughly how long after the small bump before it each beat starts.", _MS
    ),
    "qrs_width_s": Words("Width of the spike", "Roughly how long the steep part of each beat lasts.", _MS),
    "qrs_slope_spread_s": Words(
        "Broadness of the spike", "Higher when the steep parts of each beat are spread out in time.", _MS
    ),
    "qrs_steepness": Words("Steepness of the spike", "How sharply each beat rises or falls, for its height."),
    "qrs_power": Words(
        "Fullness of the spike", "Higher for a broad beat than for a slim one of the same height."
    ),
    "r_wave_height": Words(
        "Upward part of the spike",
        "The share of each beat's height that lies above the resting line.",
        _PERCENT,
    ),
    "st_level": Words(
        "Level just after the spike",
        "As a share of the beat's height. It cannot show or rule out a heart attack.",
        _PERCENT,
    ),
    "t_wave_height": Words(
        "Height of the T wave", f"{_T_WAVE} Its height is a share of the beat's.", _PERCENT
    ),
    "t_wave_power": Words("Strength of the T wave", _T_WAVE),
    "t_wave_width_s": Words("Length of the T wave", f"{_T_WAVE} This is a rough measure.", _MS),
    "qt_interval_s": Words(
        "Time to beat and reset",
        "From the spike to the end of the bump after it. Too rough for medical use.",
        _MS,
    ),
    "qt_corrected_s": Words(
        "Time to beat and reset, for this rate",
        "Adjusted for the heart rate. Too rough for medical use.",
        _MS,
    ),
}

_SIGNAL = {
    **{
        f"{detector}_agreement": Words(
            f"Agreement of beat finder {number}",
            "Four methods look for beats. This is how well one matched their joint answer.",
            _PERCENT,
        )
        for number, detector in enumerate(_DETECTORS, 1)
    },
    "kurtosis": Words(
        "Spikiness of the trace", "About 3 for plain noise, and far more for sharp beats on a quiet line."
    ),
    "beat_contrast": Words(
        "How well beats stand out", "How many times taller the beats are than the rest of the trace."
    ),
    "clean_interval_share": Words(
        "Clear stretches",
        "The share of gaps that are quiet and lie between two beats of the usual shape.",
        _PERCENT,
    ),
    "clutter_between_beats": Words(
        "Disturbance between beats",
        "The usual tallest ripple between two beats, as a share of their height.",
        _PERCENT,
    ),
    "residual_uncorrelation": Words(
        "How much the beats explain", f"Near 0 if the trace is mostly {_LEFTOVER}."
    ),
    "residual_incoherence": Words(
        "How much the beats explain, wave by wave", f"Near 1 if {_LEFTOVER} is unlike the trace."
    ),
    "residual_typical_size": Words(
        "Background ripple", f"The usual size of {_LEFTOVER}: noise, or quivering of the heart.", _PERCENT
    ),
    "residual_quietest_size": Words(
        "Background ripple at its quietest", f"The size of {_LEFTOVER}, in the calmest seconds.", _PERCENT
    ),
    "residual_loudest_size": Words(
        "Background ripple at its loudest", f"The size of {_LEFTOVER}, in the roughest seconds.", _PERCENT
    ),
    "residual_f_wave_share": Words(
        "Ripple at the pace of AF",
        "How much of the background ripple repeats 4 to 9 times a second.",
        _PERCENT,
    ),
}

_BY_TOPIC = {TIMING: _TIMING, SHAPE: _SHAPE, SIGNAL: _SIGNAL}


def words_for(feature: str) -> tuple[str, Words] | None:
    """Its topic and its words."""
    if band := re.fullmatch(r"power_share_at_(\d+)_hz", feature):
        meaning = f"The share of the signal made of waves that repeat about {band[1]} times a second."
        if band[1] == "0":
            meaning = "The share of the signal made of the very slowest waves."
        return SIGNAL, Words(f"Signal strength near {band[1]} Hz", meaning, _PERCENT)
    return next(((topic, table[feature]) for topic, table in _BY_TOPIC.items() if feature in table), None)
