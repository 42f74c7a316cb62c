"""What a report says, in words. The PDF and an outside doctor's page both show this."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.utils import dateformat, timezone

from afweb.recordings import marks
from afweb.recordings.conclusion import Conclusion, conclusion_of
from afweb.recordings.display import events, long_summary
from afweb.recordings.marks import PlacedMark
from afweb.recordings.models import Analysis, Recording, Signature
from afweb.review.models import Review
from afweb.review.signatures import review_of
from afweb.review.symptoms import Account, account_of
from afweb.text import wording
from afweb.text.headlines import event_measures
from afweb.text.shortlist import shortlist
from afweb.text.wording import clock, duration
from detection.findings import DecidedBy, Event, Flag, Reason, Rhythm, Urgency, worst_first

# A week can hold hundreds. The rest are counted.
MOST_EVENTS = 60
NOT_GIVEN = "Not given"
NOTICES = (
    f"{wording.NOTICE} Its models were built on adults, and are not meant for children or paced rhythms."
)
SIMULATED = "This is a simulated signal, not anybody's heart."
# The site's words speak to the patient, and a report's reader is as often their doctor.
MEANINGS = {
    Rhythm.NORMAL: wording.MEANINGS[Rhythm.NORMAL],
    Rhythm.AF: "An irregular rhythm that may be atrial fibrillation (AF). Only a doctor can confirm it.",
    Rhythm.OTHER: "This rhythm is not plainly normal, and it does not look like atrial fibrillation (AF).",
    Rhythm.NOISY: "The signal is too poor to say anything about the rhythm. Record again.",
}


class Fact(NamedTuple):
    label: str
    value: str


class Remark(NamedTuple):
    label: str
    detail: str
    urgent: bool = False


class SignedText(NamedTuple):
    text: str
    signed: str


class ListedEvent(NamedTuple):
    number: int
    event: Event
    label: str
    began: str
    measures: str
    urgency: str


@dataclass(frozen=True)
class Report:
    recording: Recording
    analysis: Analysis
    identity: list[Fact]
    conclusion: Conclusion
    # What the conclusion means.
    meaning: str
    # Whoever reads the conclusion must read these too.
    warnings: list[Remark]
    # afweb's own result in one line, where it does not lead.
    stepped_back: str
    remarks: list[Remark]
    figures: list[Fact]
    # The probabilities, and what the result and the figures leave out.
    basis: str
    # Worst first.
    events: list[Event]
    listed_events: list[ListedEvent]
    # Empty until a doctor signs. Newest first if an addendum changed the finding, else oldest first.
    signatures: list[SignedText]
    symptoms: Account
    marks: list[PlacedMark]

    @property
    def correction(self) -> str:
        return correction(self.conclusion.signature)

    @property
    def events_left_out(self) -> str:
        counts = Counter(event.kind for event in self.events)
        counts -= Counter(each.event.kind for each in self.listed_events)
        rest = "; ".join(f"{wording.EVENTS[kind]}: {count:,}" for kind, count in counts.items())
        return rest and f"These are {MOST_EVENTS} of {len(self.events):,}. Milder ones not listed: {rest}."

    @property
    def marks_in_words(self) -> list[str]:
        return [_mark_in_words(self.recording, mark) for mark in self.marks]


def of(recording: Recording) -> Report:
    analysis, review, conclusion = analysis_of(recording), review_of(recording), standing(recording)
    only_live = _only_raised_live(recording, conclusion.events)
    found = worst_first([*conclusion.events, *only_live])
    symptoms = account_of(recording)
    basis = [_probabilities(recording, conclusion), judged_part(recording)]
    if recording.is_long and any(event.urgency is not Urgency.ROUTINE for event in found):
        basis.append(wording.RATES_LEAVE_OUT_EVENTS)
    return Report(
        recording=recording,
        analysis=analysis,
        identity=_identity(recording),
        conclusion=conclusion,
        meaning=_meaning(conclusion, analysis),
        warnings=_warnings(recording, conclusion, symptoms, only_live),
        stepped_back=_stepped_back(conclusion),
        remarks=_remarks(recording, analysis, conclusion),
        figures=_long_figures(recording, analysis, found) if recording.is_long else _strip_figures(analysis),
        basis=" ".join(filter(None, basis)),
        events=found,
        listed_events=[
            _listed(recording, number, event, is_only_live=event in only_live)
            for number, event in enumerate(shortlist(found, MOST_EVENTS), 1)
        ],
        signatures=_signatures(review) if review else [],
        symptoms=symptoms,
        marks=marks.placed(recording),
    )


def standing(recording: Recording) -> Conclusion:
    if (conclusion := conclusion_of(recording)) is None:
        raise ValueError("Only a recording that is done has a report.")
    return conclusion


def analysis_of(recording: Recording) -> Analysis:
    if recording.analysis is None:
        raise ValueError("Only a recording that is done has a report.")
    return recording.analysis


def correction(signature: Signature | None) -> str:
    return f"(by addendum; first signed as: {signature.corrects})" if signature and signature.corrects else ""


def has_af_figures(analysis: Analysis) -> bool:
    """A share of a few readable seconds would pass for the whole day's."""
    return analysis.rhythm != Rhythm.NOISY and analysis.result.af_burden is not None


def judged_part(recording: Recording) -> str:
    sentences = []
    if recording.analysed_from:
        sentences.append(
            f"The first {recording.lead_in_s:.0f} s, before the signal settled, were not analysed."
        )
    if part_s := events.judged_part_s(recording):
        sentences.append(f"afweb judged the rhythm from {clock(part_s[0])} to {clock(part_s[1])}.")
        if analysis_of(recording).urgency:
            sentences.append("The rest was checked only for dangerous rhythms.")
    return " ".join(sentences)


def dated(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return f"{dateformat.format(local, 'j M Y, H:i')} {local.tzname()}"


def moment_in(recording: Recording, at_s: float) -> str:
    """By the clock, or else from the start, since an upload's date is not the recording's."""
    if not recording.start_known:
        return f"{clock(at_s)} from the start"
    return dateformat.format(timezone.localtime(recording.started_at + timedelta(seconds=at_s)), "j M, H:i:s")


def _identity(recording: Recording) -> list[Fact]:
    patient, started = recording.patient, dated(recording.started_at)
    lead = f"Lead {recording.lead}" if recording.lead else "Lead not stated"
    return [
        Fact("Patient", str(patient)),
        Fact("Born", dateformat.format(patient.birth_date, "j M Y") if patient.birth_date else NOT_GIVEN),
        Fact("Record number", patient.record_number or NOT_GIVEN),
        Fact("Recorded", started if recording.start_known else f"Unknown; uploaded {started}"),
        Fact("Source", recording.origin),
        Fact("Signal", f"{lead}, {recording.rate_hz:.5g} Hz"),
    ]


def _meaning(conclusion: Conclusion, analysis: Analysis) -> str:
    rhythm, af_burden = conclusion.rhythm, analysis.result.af_burden
    is_usual = conclusion.advice == wording.meaning(rhythm, af_burden)
    return wording.meaning(rhythm, af_burden, MEANINGS) if is_usual else conclusion.advice


def _warnings(
    recording: Recording, conclusion: Conclusion, symptoms: Account, only_live: list[Event]
) -> list[Remark]:
    warnings = []
    if symptoms.has_new_emergency or (recording.has_emergency_symptom and not recording.is_signed):
        when = " after signing" if recording.is_signed else ""
        warnings.append(Remark(f"Chest pain or fainting was reported{when}", wording.EMERGENCY_ADVICE, True))
    if only_live and not (conclusion.is_doctors or conclusion.is_urgent):
        detail = (
            "The final analysis did not find it again. It is listed among the events, for a doctor to see."
        )
        warnings.append(Remark("A possibly dangerous rhythm was raised while recording", detail, True))
    if not conclusion.is_checked:
        warnings.append(Remark("Not checked for dangerous rhythms", wording.NOT_CHECKED))
    return warnings


def _stepped_back(conclusion: Conclusion) -> str:
    if conclusion.machine is None or not (conclusion.signature or conclusion.urgent_second_opinion):
        return ""
    title = conclusion.machine.short_title if conclusion.machine.is_urgent else conclusion.machine.title
    if conclusion.urgent_second_opinion:
        return f"Its earlier result, which the warning above replaces: {title}."
    return f"Its automatic result, which the doctor's finding replaces: {title}."


def _remarks(recording: Recording, analysis: Analysis, conclusion: Conclusion) -> list[Remark]:
    """afweb's advice goes once a doctor has given theirs, and never waters down an urgent result's."""
    result, is_advising = analysis.result, not (conclusion.is_doctors or conclusion.is_urgent)
    remarks = [
        Remark(
            wording.FLAGS[flag], wording.FLAG_DETAILS[flag] * is_advising, is_advising and flag != Flag.SHORT
        )
        for flag in result.flags
    ]
    if analysis.is_urgent and analysis.rhythm == Rhythm.AF:
        remarks.insert(0, Remark(f"Also: {wording.TITLES[Rhythm.AF]}", ""))
    if (reason := result.reason) and reason != Reason.DANGEROUS_RHYTHM:
        remarks.append(Remark(wording.REASONS[reason], wording.REASON_DETAILS[reason] * is_advising))
    if recording.only_device_found_af and not conclusion.is_doctors:
        remarks.append(
            Remark("The device reported AF", "afweb's result does not overrule that.", urgent=True)
        )
    elif recording.device_verdict:
        remarks.append(Remark("The device's own result", f"{recording.device_verdict_label}."))
    if recording.interruption:
        remarks.append(Remark("The recording ended early", str(recording.interruption)))
    if analysis.af_threshold:
        remarks.append(
            Remark("Tuned to this patient", "Doctors' decisions on earlier episodes set the AF threshold.")
        )
    return remarks


def _strip_figures(analysis: Analysis) -> list[Fact]:
    return [
        Fact("Heart rate", _bpm(analysis.heart_rate_bpm)),
        Fact("Length", duration(analysis.result.duration_s)),
    ]


def _long_figures(recording: Recording, analysis: Analysis, found: list[Event]) -> list[Fact]:
    result, summary = analysis.result, long_summary.summary(recording, analysis)
    is_readable = has_af_figures(analysis)
    longest_s = summary.longest_episode_s
    return [
        Fact("Length", duration(result.duration_s)),
        Fact("AF burden, by afweb", (summary.burden if is_readable else "") or "Not measured"),
        Fact("AF episodes, 30 s or more", _episodes(summary) if is_readable else "Not measured"),
        Fact(
            "Longest episode" + (" not rejected" if summary.rejected else ""),
            duration(longest_s) if longest_s else "None" if is_readable else "Not measured",
        ),
        Fact(
            "Pauses over 3 s",
            _pauses(events.pauses_s(recording, found), is_readable and result.pauses is not None),
        ),
        Fact("Readable", summary.readable_share or "Not measured"),
        Fact("AF burden, reviewed", summary.reviewed_burden or "Not reviewed"),
        Fact("Lowest rate over 30 s", _bpm(result.lowest_heart_rate_bpm)),
        Fact("Mean rate", _bpm(analysis.heart_rate_bpm)),
        Fact("Highest rate over 30 s", _bpm(result.highest_heart_rate_bpm)),
    ]


def _episodes(summary: long_summary.Summary) -> str:
    return f"{summary.episodes} ({summary.rejected} rejected)" if summary.rejected else str(summary.episodes)


def _pauses(spans_s: list[tuple[float, float]], were_looked_for: bool) -> str:
    if not spans_s:
        return "0" if were_looked_for else "Not measured"
    return f"{len(spans_s)} (up to {max(end_s - start_s for start_s, end_s in spans_s):.1f} s)"


def _bpm(rate_bpm: float | None) -> str:
    return "Not measured" if rate_bpm is None else f"{rate_bpm:.0f} bpm"


def _probabilities(recording: Recording, conclusion: Conclusion) -> str:
    """Only where the conclusion rests on them."""
    analysis = analysis_of(recording)
    is_overruled = conclusion.signature or conclusion.is_urgent
    if is_overruled or recording.is_long or analysis.result.decided_by == DecidedBy.EVENT:
        return ""
    shares = analysis.result.probabilities
    if analysis.result.decided_by == DecidedBy.SIGNAL_CHECK:
        return "The signal failed a basic quality check."
    listed = ", ".join(f"{wording.SHORT_TITLES[each]} {wording.percent(shares[each])}" for each in Rhythm)
    is_largest = shares[analysis.rhythm] == max(shares.values())
    return f"Probabilities: {listed}." + (
        "" if is_largest else " afweb's rules of caution overrode the largest."
    )


def _only_raised_live(recording: Recording, found: list[Event]) -> list[Event]:
    urgent = [event for event in found if event.urgency is Urgency.URGENT]
    return [
        raised
        for raised in recording.events_raised_live
        if not any(event.start_s < raised.end_s and raised.start_s < event.end_s for event in urgent)
    ]


def _listed(recording: Recording, number: int, event: Event, *, is_only_live: bool) -> ListedEvent:
    label = wording.EVENTS[event.kind] + (" (raised while recording only)" if is_only_live else "")
    by_the_clock = recording.is_long and recording.start_known
    began = moment_in(recording, event.start_s) if by_the_clock else f"{clock(event.start_s)} from the start"
    return ListedEvent(number, event, label, began, event_measures(event), wording.URGENCIES[event.urgency])


def _mark_in_words(recording: Recording, mark: PlacedMark) -> str:
    place = wording.NO_ECG_AT_MARK if mark.ecg_s is None else f"at {clock(mark.ecg_s)} on the ECG"
    return f"{moment_in(recording, mark.at_s)}: {place}"


def _signatures(review: Review) -> list[SignedText]:
    addenda = [
        SignedText(addendum.text, f"Addendum by {addendum.doctor_name}, {dated(addendum.signed_at)}")
        for addendum in review.addenda.all()
    ]
    signed = f"Signed by {review.doctor_name}, {dated(review.signed_at)}"
    if not review.later_findings:
        return [SignedText(review.comment, signed), *addenda]
    # Straight under a corrected finding, the first comment would seem to be about it.
    first = SignedText(f"First finding: {review.get_finding_display()}. {review.comment}".strip(), signed)
    return [*reversed(addenda), first]
