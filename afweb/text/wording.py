"""The words for each finding, shared by the site and the terminal."""

from detection.findings import EventKind, Flag, Reason, Rhythm, Urgency

TITLES = {
    Rhythm.NORMAL: "Normal rhythm",
    Rhythm.AF: "Possible atrial fibrillation",
    Rhythm.OTHER: "Other rhythm",
    Rhythm.NOISY: "Too noisy to read",
}

SHORT_TITLES = {
    Rhythm.NORMAL: "Normal",
    Rhythm.AF: "Possible AF",
    Rhythm.OTHER: "Other",
    Rhythm.NOISY: "Too noisy",
}

# The order of the gauge's zones, which the other charts follow.
GAUGE_ORDER = (Rhythm.NOISY, Rhythm.NORMAL, Rhythm.OTHER, Rhythm.AF)

# The two whose votes are always shown.
CLASSIFIER_NAMES = {"random_forest": "Random forest", "neural_network": "Neural network"}

MEANINGS = {
    Rhythm.NORMAL: (
        "There is no sign of atrial fibrillation (AF) in this recording. "
        "AF can come and go, so this cannot rule it out at other times."
    ),
    Rhythm.AF: (
        "This recording shows an irregular rhythm that may be atrial fibrillation (AF). "
        "A doctor should confirm it, so share this result with yours."
    ),
    Rhythm.OTHER: (
        "This rhythm is not plainly normal, and it does not look like atrial fibrillation (AF). "
        "If you see this again or feel unwell, show it to your doctor."
    ),
    Rhythm.NOISY: (
        "The signal is too poor to say anything about your rhythm. "
        "Sit down, rest your arms, keep still and record again."
    ),
}

# For a long recording with time in AF but no episode, of which the words above would be untrue.
SHORT_RUNS = (
    "There is no episode of atrial fibrillation (AF) of 30 seconds or more in this recording, "
    "but there are shorter runs that may be AF. A doctor can judge whether they matter."
)
SHORT_RUN_MEANINGS = {
    Rhythm.NORMAL: f"{SHORT_RUNS} AF can come and go, so this cannot rule it out at other times.",
    Rhythm.OTHER: f"This rhythm is not plainly normal. {SHORT_RUNS}",
}

REASONS = {
    Reason.NO_CONTACT: "No contact",
    Reason.MAINS_HUM: "Mains hum",
    Reason.SATURATED: "Signal out of range",
    Reason.GAPS: "Missing signal",
    Reason.NO_HEARTBEAT: "No clear heartbeat",
    Reason.MOVEMENT: "Movement",
    Reason.FAST: "Fast rate",
    Reason.SLOW: "Slow rate",
    Reason.EXTRA_BEATS: "Extra beats",
    Reason.PAUSE: "A pause",
    Reason.ODD_BEATS: "Beats of another shape",
    Reason.WIDE_COMPLEXES: "Wide beats",
    Reason.UNEVEN: "Uneven rhythm",
    Reason.DANGEROUS_RHYTHM: "Possibly dangerous rhythm",
    Reason.WIDE_RUN: "A run of fast, wide beats",
    Reason.UNEXPLAINED: "Unexplained signal",
    Reason.UNCLEAR_SIGNAL: "Unclear signal",
    Reason.UNUSUAL_PATTERN: "No single cause",
}

REASON_DETAILS = {
    Reason.NO_CONTACT: "The trace is flat. Check that each electrode touches the skin, and moisten dry skin.",
    Reason.MAINS_HUM: "Electrical interference hides the heartbeat. Move away from chargers and cables.",
    Reason.SATURATED: "The signal ran past the sensor's range. Touch the electrodes lightly and steadily.",
    Reason.GAPS: "Much of the signal never arrived. Check the electrodes and the sensor's connection.",
    Reason.NO_HEARTBEAT: "No heartbeat stands out from the noise. Check the electrodes and keep still.",
    Reason.MOVEMENT: "Movement or tense muscles are the likely cause. Relax, and do not talk.",
    Reason.FAST: "The heart was beating faster than is usual at rest.",
    Reason.SLOW: "The heart was beating more slowly than is usual at rest.",
    Reason.EXTRA_BEATS: "Some beats came earlier than the rest.",
    Reason.PAUSE: "There was a long wait between two beats.",
    Reason.ODD_BEATS: "Some beats had a different shape from the rest.",
    Reason.WIDE_COMPLEXES: "The spike of each beat looked broader than usual. A full ECG can check that.",
    Reason.UNEVEN: "The time between beats varied more than is usual.",
    Reason.DANGEROUS_RHYTHM: "Part of this recording may show a rhythm that needs care today.",
    Reason.WIDE_RUN: "Several fast beats in a row looked broader than usual.",
    Reason.UNEXPLAINED: "Part of this recording is neither clear beats nor plainly noise.",
    Reason.UNCLEAR_SIGNAL: "afweb could not tell what spoilt the signal. Check the electrodes too.",
    Reason.UNUSUAL_PATTERN: "afweb cannot point to one finding that explains this result.",
}

FLAGS = {
    Flag.PAUSE: "Pause over 3 seconds",
    Flag.VERY_SLOW: "Heart rate under 40 bpm",
    Flag.VERY_FAST: "Heart rate over 150 bpm",
    Flag.SHORT: "Shorter than 30 seconds",
}

FLAG_DETAILS = {
    Flag.PAUSE: "Tell a doctor today, whatever the result above.",
    Flag.VERY_SLOW: "Tell a doctor today, whatever the result above.",
    Flag.VERY_FAST: "If you were at rest, tell a doctor today, whatever the result above.",
    Flag.SHORT: "A doctor needs at least 30 seconds to diagnose AF.",
}

EVENTS = {
    EventKind.VENTRICULAR_FIBRILLATION: "Possible ventricular fibrillation or flutter",
    EventKind.WIDE_TACHYCARDIA: "Fast rhythm with wide beats",
    EventKind.PAUSE: "Pause",
    EventKind.BRADYCARDIA: "Very slow rhythm",
    EventKind.NARROW_TACHYCARDIA: "Fast rhythm with narrow beats",
    EventKind.UNEXPLAINED: "Unexplained signal",
}

URGENCIES = {Urgency.URGENT: "Urgent", Urgency.SOON: "Needs a doctor soon", Urgency.ROUTINE: "Routine"}

URGENT_TITLE = "This recording may show a dangerous rhythm"
URGENT_ADVICE = (
    "Movement can look the same. If you feel faint, have chest pain or are short of breath, call emergency "
    "services now. Otherwise record again, keeping still, and contact a doctor today."
)
SOON_ADVICE = (
    "Part of this recording is not a normal rhythm, or could not be explained. "
    "Show it to your doctor soon, and today if you feel unwell."
)
NO_AF_IN_READABLE = "There is no sign of atrial fibrillation (AF) in what could be read."
URGENT_SHORT_TITLE = "Possibly dangerous rhythm"
# For a result that is urgent only by a later analysis, of which the signer knew nothing.
URGENT_SINCE_SIGNING = (
    "A newer version of afweb found this after a doctor had signed the recording as “{finding}”. "
    "No doctor has signed a finding since."
)
URGENT_SINCE_RULING = "A newer version of afweb found this. Its earlier result was “{title}”."
WARNED_WHILE_LIVE = (
    "While this was being recorded, it seemed to show a dangerous rhythm. The final analysis did not confirm "
    "that, and does not rule it out. A doctor should see it today."
)
EMERGENCY_ADVICE = (
    "Chest pain or fainting can be an emergency, whatever this recording shows. Call emergency services now. "
    "Do not wait for your doctor to read this."
)
NOT_CHECKED = (
    "This result is from an earlier version of afweb, which did not check for dangerous rhythms, such as "
    "ventricular tachycardia or a long pause."
)
RATES_LEAVE_OUT_EVENTS = (
    "The lowest, mean and highest rates leave out unreadable time, in which an event may lie. "
    "Each event has its own rate."
)
NO_ECG_AT_MARK = "no ECG at that moment"

NO_AF_TITLE = "No AF found in {} readable ECG"
# Where there are runs under the 30 s that make an episode.
NO_EPISODE_TITLE = "No AF episode found in {} readable ECG"

# What a patient is told under a signed finding, by the verdict that agrees with it.
SIGNED_MEANINGS = {
    Rhythm.NORMAL: (
        "A doctor has read this recording and found a normal rhythm. "
        "AF can come and go, so this cannot rule it out at other times."
    ),
    Rhythm.AF: "A doctor has read this recording and found atrial fibrillation (AF). Follow their advice.",
    Rhythm.OTHER: "A doctor has read this recording. Follow their advice.",
    Rhythm.NOISY: "A doctor could not read this recording. Rest your arms, keep still and record again.",
}
SIGNED_NEEDS_CARE = (
    "A doctor has read this recording and found a rhythm that may need treatment. Follow their advice, and "
    "ask for it today if they have given none. If you ever feel faint, have chest pain or are short of "
    "breath, call emergency services."
)
SIGNED_DANGER = (
    "A doctor has read this recording and found a rhythm that can be dangerous. If you feel faint, have "
    "chest pain or are short of breath, call emergency services now. Otherwise follow their advice, and "
    "contact them today if they have given none."
)

# By the values of `detection.formats.reading.DeviceVerdict`.
DEVICE_VERDICTS = {
    "normal": "Normal rhythm",
    "af": "Atrial fibrillation",
    "high_rate": "High heart rate",
    "low_rate": "Low heart rate",
    "other": "Another rhythm",
    "inconclusive": "Inconclusive",
    "unreadable": "Unreadable",
}

NOTICE = (
    "afweb is a screening aid. It is not a diagnosis or a certified medical device, and it does not detect "
    "heart attacks. If you have chest pain, fainting or signs of a stroke, call emergency services now."
)


def meaning(rhythm: Rhythm, af_burden: float | None, usual: dict[Rhythm, str] = MEANINGS) -> str:
    return (usual | SHORT_RUN_MEANINGS if af_burden else usual)[rhythm]


def percent(share: float) -> str:
    """Never 0% or 100%: no classifier is certain."""
    if share < 0.01:
        return "<1%"
    return ">99%" if share > 0.99 else f"{share:.0%}"


def duration(seconds: float) -> str:
    whole = round(seconds)
    if whole < 120:
        return f"{whole} s"
    hours, minutes = divmod(whole // 60, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {whole % 60} s".removesuffix(" 0 s")


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes}:{second:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{second:02}"
