"""The words that open a PDF: the conclusion, the other opinion, the events and the symptoms."""

from reportlab.platypus import Flowable

from afweb.reports import layout, long_sections
from afweb.reports.contents import Remark, Report, dated
from afweb.reports.typography import ALARM, CELL, FIGURE, SMALL, TONES, VALUE, VERDICT, link, words
from afweb.review import symptoms
from afweb.review.symptoms import Account
from detection.findings import Urgency

WHOLE_ECG = "ecg"
RESULT, FINDING = "afweb's result", "Doctor's finding"


def sections(report: Report) -> list[Flowable]:
    if report.conclusion.is_doctors:
        opening = [*_conclusion(report, FINDING), *_signatures(report), *_warnings(report)]
        opening += [*layout.heading(RESULT), *_details(report), *_events(report)]
    else:
        opening = [*_conclusion(report, RESULT), *_warnings(report), *_details(report), *_events(report)]
        opening += [*layout.heading(FINDING), *_finding_that_does_not_lead(report)]
    return [*opening, *_symptoms(report.symptoms), *_marks(report)]


def _conclusion(report: Report, heading: str) -> list[Flowable]:
    conclusion = report.conclusion
    sign = "⚠ " if conclusion.is_urgent else ""
    parts: list[Flowable] = [words(sign + conclusion.title, VERDICT, colour=TONES[conclusion.tone])]
    parts += [words(report.correction)] if conclusion.is_doctors and report.correction else []
    parts.append(words(report.meaning))
    if conclusion.is_urgent:
        parts = [layout.alarm(parts)]
    elif _has_figures_beside(report):
        parts = [layout.beside(parts, report.figures)]
    return [*layout.heading(heading), *parts]


def _has_figures_beside(report: Report) -> bool:
    return not (report.recording.is_long or report.conclusion.is_urgent)


def _warnings(report: Report) -> list[Flowable]:
    return [_remark(warning) for warning in report.warnings]


def _remark(remark: Remark) -> Flowable:
    sign, colour = ("⚠ ", ALARM) if remark.urgent else ("", None)
    return words(remark.detail, lead=f"{sign}{remark.label}.", colour=colour)


def _details(report: Report) -> list[Flowable]:
    parts: list[Flowable] = [words(report.stepped_back)] if report.stepped_back else []
    parts += map(_remark, report.remarks)
    if report.recording.is_long:
        parts.append(layout.facts(report.figures, (0.17, 0.19, 0.21, 0.23, 0.2), VALUE))
        parts.append(words(long_sections.BURDEN, SMALL))
    elif not _has_figures_beside(report):
        parts.append(words(" ".join(f"{fact.label}: {fact.value}." for fact in report.figures)))
    return [*parts, words(report.basis, SMALL)]


def _finding_that_does_not_lead(report: Report) -> list[Flowable]:
    if (signature := report.conclusion.signature) is None:
        return [words("No doctor has signed this recording.")]
    finding = words(f"{signature.label} {report.correction}", FIGURE)
    return [words("This was signed before afweb gave the warning above."), finding, *_signatures(report)]


def _signatures(report: Report) -> list[Flowable]:
    return [part for each in report.signatures for part in (words(each.text), words(each.signed, SMALL))]


def _events(report: Report) -> list[Flowable]:
    if not report.events:
        return []
    printed, rows = long_sections.printed_events(report), []
    for each in report.listed_events:
        ecg: str | Flowable = "Not printed"
        if not report.recording.is_long:
            ecg = link("Marked below", WHOLE_ECG)
        elif each in printed:
            ecg = link(f"Strip {each.number}", long_sections.event_anchor(each))
        is_urgent = each.event.urgency is Urgency.URGENT
        urgency = words("", CELL, lead=each.urgency, colour=ALARM) if is_urgent else each.urgency
        rows.append([str(each.number), each.label, each.began, each.measures, urgency, ecg])
    titles = ["No.", "Event", "Began", "Length and rate", "Urgency", "ECG"]
    table = layout.table(titles, rows, (0.045, 0.305, 0.165, 0.195, 0.17, 0.12))
    is_cut = report.recording.is_long and len(printed) < len(report.events)
    elsewhere = "The recording's page in afweb leads to the ECG of every event." if is_cut else ""
    heading = layout.heading("Events that afweb found, worst first", 25)
    return [*heading, table, words(f"{report.events_left_out} {elsewhere}".strip(), SMALL)]


def _symptoms(account: Account) -> list[Flowable]:
    parts: list[Flowable] = []
    if account.symptoms or account.note:
        parts += layout.heading(account.heading)
        parts += [words("", lead=account.labels)] if account.symptoms else []
        parts += [words(account.note)] if account.note else []
        by = f", by {account.doctor_name}" if account.doctor_name else ""
        parts += [words(f"Saved {dated(account.saved_at)}{by}.", SMALL)] if account.saved_at else []
    if account.later:
        parts += layout.heading(f"Symptoms and notes: {symptoms.LATER}")
    for change in account.later:
        when = f"{dated(change.saved_at)}. " if change.saved_at else ""
        seen = change.seen_in and f"Seen by {change.seen_in.doctor_name}, {dated(change.seen_in.signed_at)}"
        parts += [words(change.words), words(f"{when}{seen or symptoms.UNREAD}.", SMALL)]
    return parts


def _marks(report: Report) -> list[Flowable]:
    lines = [words(text, lead=f"{number}.") for number, text in enumerate(report.marks_in_words, 1)]
    return [*layout.heading("Moments at which the patient marked a symptom"), *lines] if lines else []
