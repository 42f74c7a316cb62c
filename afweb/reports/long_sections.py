"""What only a long recording's report has: its timeline, episodes, pauses and strips."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from reportlab.platypus import Flowable, KeepTogether

from afweb.recordings.display import events
from afweb.recordings.display.traces import STRIP_S
from afweb.recordings.episodes import burden
from afweb.recordings.models import Analysis, Recording
from afweb.recordings.storage import timelines
from afweb.reports import layout, paper
from afweb.reports.contents import ListedEvent, Report, has_af_figures, moment_in
from afweb.reports.timeline import Timeline, slot_rates_bpm
from afweb.reports.typography import CAPTION, SMALL, words
from afweb.text.shortlist import shortlist
from afweb.text.wording import clock, duration
from detection.findings import EventKind, Rhythm

MOST_ROWS = 40
MOST_STRIPS_OF_A_KIND = 3
MOST_SYMPTOM_STRIPS = 10
MOST_EVENT_STRIPS = 12
# A longer event is printed as its start and its end.
LONGEST_WHOLE_EVENT_S = 25
DECISIONS = {True: "Confirmed", False: "Rejected", None: "Not reviewed"}
BURDEN = (
    "AF burden is the share of readable time in AF, runs under 30 s included. The reviewed burden leaves out "
    "the episodes that a doctor rejected; those not yet reviewed still count."
)


class Sample(NamedTuple):
    title: str
    at_s: float
    start_s: float
    end_s: float
    # Written on the paper at `at_s`.
    word: str = ""
    # The name by which the list of events leads here.
    anchor: str = ""


def overview(report: Report) -> list[Flowable]:
    outline = timelines.outline(report.analysis)
    drawn = [*layout.heading("Timeline", 75), Timeline(report, outline)] if outline else []
    return [*drawn, *_episodes(report.recording), *_pauses(report)]


def printed_events(report: Report) -> list[ListedEvent]:
    """Those that get a strip."""
    chosen = shortlist((each.event for each in report.listed_events), MOST_EVENT_STRIPS)
    return [each for each in report.listed_events if each.event in chosen]


def event_anchor(listed: ListedEvent) -> str:
    return f"event-{listed.number}"


def event_strips(report: Report) -> list[Flowable]:
    samples = [each for listed in printed_events(report) for each in _of_event(report.recording, listed)]
    return _strips(report, "Strips of events", samples)


def sample_strips(report: Report) -> list[Flowable]:
    return _strips(report, "Sample strips", _samples(report))


def _strips(report: Report, title: str, samples: list[Sample]) -> list[Flowable]:
    shown: list[Flowable] = []
    for sample in samples:
        beats = timelines.beats(report.analysis, sample.start_s, sample.end_s)
        beats_s = [] if report.analysis.rhythm == Rhythm.NOISY else beats.times_s.tolist()
        caption = words(
            f"{sample.title} · {moment_in(report.recording, sample.at_s)}", CAPTION, anchor=sample.anchor
        )
        stretch = paper.stretch(report, sample.start_s, sample.end_s, beats_s)
        own_mark = [(sample.at_s, sample.word)] if sample.word else []
        strip = paper.Paper(replace(stretch, marks=stretch.marks + own_mark))
        opening = [] if shown else layout.heading(title)[1:]
        shown.append(KeepTogether([*opening, caption, strip]))
    return shown


def _of_event(recording: Recording, listed: ListedEvent) -> list[Sample]:
    event, place = listed.event, event_anchor(listed)
    title = f"Strip {listed.number}. {listed.label}, {listed.measures}"
    if event.duration_s <= LONGEST_WHOLE_EVENT_S:
        return [_around(recording, title, event.start_s, event.end_s, events.RUN_UP_S)._replace(anchor=place)]
    return [
        Sample(title, event.start_s, *_rows_from(recording, event.start_s - 4, 3), anchor=place),
        Sample(
            f"Strip {listed.number}, the end of the event",
            event.end_s,
            *_rows_from(recording, event.end_s - 4, 1),
        ),
    ]


def _rows_from(recording: Recording, start_s: float, rows: int) -> tuple[float, float]:
    length_s = paper.FIRST_ROW_S + (rows - 1) * paper.ROW_S
    start_s = max(min(start_s, recording.duration_s - length_s), 0)
    return start_s, start_s + length_s


def _around(recording: Recording, title: str, from_s: float, to_s: float, margin_s: float = 0.5) -> Sample:
    rows = 1 + math.floor((min(to_s - from_s, LONGEST_WHOLE_EVENT_S) + 2 * margin_s) / paper.FIRST_ROW_S)
    start_s = min((from_s + to_s - rows * paper.FIRST_ROW_S) / 2, from_s - margin_s)
    return Sample(title, from_s, *_rows_from(recording, start_s, rows))


def _episodes(recording: Recording) -> list[Flowable]:
    episodes = burden.episodes_of(recording)
    rows = [
        [
            *_row(recording, number, each.start_s),
            duration(each.end_s - each.start_s),
            DECISIONS[each.is_confirmed],
        ]
        for number, each in enumerate(episodes, 1)
    ]
    lengths_s = [each.end_s - each.start_s for each in episodes]
    return _listing("AF episodes", ["Length", "Doctor's decision"], rows, lengths_s)


def _pauses(report: Report) -> list[Flowable]:
    recording, pauses = report.recording, events.other_pauses(report.recording, report.events)
    is_rest = any(event.kind is EventKind.PAUSE for event in report.events)
    lengths_s = [each.end_s - each.start_s for each in pauses]
    rows = [
        [*_row(recording, number, each.start_s), f"{length_s:.1f} s", ""]
        for number, (each, length_s) in enumerate(zip(pauses, lengths_s, strict=True), 1)
    ]
    return _listing(f"{'Further pauses' if is_rest else 'Pauses'} over 3 s", ["Length", ""], rows, lengths_s)


def _row(recording: Recording, number: int, start_s: float) -> list[str]:
    return [
        str(number),
        moment_in(recording, start_s) if recording.start_known else "Unknown",
        clock(start_s),
    ]


def _listing(title: str, columns: list[str], rows: list[list[str]], lengths_s: list[float]) -> list[Flowable]:
    if not rows:
        return []
    kept = [rows[place] for place in sorted(_longest(lengths_s, MOST_ROWS))]
    cut = [words(f"These are the {len(kept)} longest of {len(rows):,}.", SMALL)] if kept != rows else []
    return [
        *layout.heading(title, 25),
        layout.table(["No.", "Began", "From the start", *columns], kept),
        *cut,
    ]


def _longest(lengths_s: list[float], count: int) -> list[int]:
    return sorted(range(len(lengths_s)), key=lambda place: -lengths_s[place])[:count]


def _samples(report: Report) -> list[Sample]:
    recording, analysis = report.recording, report.analysis
    telling_s = analysis.result.strip_start_s
    # The classifiers' half minute says nothing of a result that an event or a doctor decided.
    is_telling = not (report.conclusion.is_urgent or report.conclusion.signature)
    title = "The 30 seconds that best show afweb's result" if is_telling else "A sample of 30 seconds"
    found = [Sample(title, telling_s, telling_s, telling_s + STRIP_S)]
    episodes = burden.episodes_of(recording)
    for place in _longest([each.end_s - each.start_s for each in episodes], MOST_STRIPS_OF_A_KIND):
        start_s, end_s, decision = episodes[place]
        title = f"Start of episode {place + 1} ({duration(end_s - start_s)}, {DECISIONS[decision].lower()})"
        found.append(Sample(title, start_s, *_rows_from(recording, start_s - 5, 2), "Episode begins"))
    pauses = [(each.start_s, each.end_s) for each in events.other_pauses(recording, report.events)]
    for place in _longest([end_s - start_s for start_s, end_s in pauses], MOST_STRIPS_OF_A_KIND):
        start_s, end_s = pauses[place]
        found.append(_around(recording, f"Pause {place + 1} ({end_s - start_s:.1f} s)", start_s, end_s))
    found += [_around(recording, title, at_s, at_s) for title, at_s in _extremes(analysis)]
    symptoms = [
        # People press the button some seconds after they feel something.
        Sample(
            f"Symptom {number} of {len(report.marks)}", mark.at_s, *_rows_from(recording, mark.ecg_s - 11, 2)
        )
        for number, mark in enumerate(report.marks, 1)
        if mark.ecg_s is not None
    ]
    return found + symptoms[:MOST_SYMPTOM_STRIPS]


def _extremes(analysis: Analysis) -> list[tuple[str, float]]:
    outline = timelines.outline(analysis)
    if outline is None or not has_af_figures(analysis):
        return []
    rates_bpm = slot_rates_bpm(outline, least_known_s=0.9 * timelines.SLOT_S)
    if np.isnan(rates_bpm).all():
        return []
    slots = {"slowest": np.nanargmin(rates_bpm), "fastest": np.nanargmax(rates_bpm)}
    return [
        (f"From the {name} half minute on the timeline", (int(slot) + 0.5) * timelines.SLOT_S)
        for name, slot in slots.items()
    ]
