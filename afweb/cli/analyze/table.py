"""The results as a table, with what each finding means."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from afweb.cli.analyze import sentences
from afweb.cli.analyze.outcomes import Outcome, Result
from afweb.text import wording
from afweb.text.headlines import Tone
from detection.ecg import MAX_STRIP_S
from detection.findings import Analysis, DecidedBy, Rhythm, Urgency

STYLES = {
    Tone.NOISY: "",
    Tone.NORMAL: "green",
    Tone.OTHER: "yellow",
    Tone.AF: "bold red",
    Tone.URGENT: "bold white on red",
}
MOST_EVENTS = 10

Row = tuple[str, Result]


def print_table(outcomes: Iterable[Outcome]) -> bool:
    output, errors = Console(highlight=False), Console(stderr=True, highlight=False)
    rows, faults = [], []
    for file, results in outcomes:
        for number, result in enumerate(results, 1):
            name = file if len(results) == 1 else f"{file} ({number} of {len(results)})"
            if isinstance(result, Result):
                rows.append((name, result))
            causes = result.faults if isinstance(result, Result) else [result.cause]
            faults += [f"afweb: {name}: {cause}" for cause in causes]
    for fault in faults:
        errors.print(_plain(fault, errors), soft_wrap=True)
    if rows:
        _print_warning(rows, output)
        output.print(_table(rows, output))
        _print_events(rows, output)
        paragraphs = _advice([result for _, result in rows])
        if any(isinstance(result.onset_risk, float) for _, result in rows):
            paragraphs.append(_about_onset())
        for paragraph in [*paragraphs, wording.NOTICE]:
            output.print()
            output.print(Text(paragraph))
    return not faults


def _print_warning(rows: list[Row], console: Console) -> None:
    if not (names := [name for name, result in rows if result.headline.is_urgent]):
        return
    console.print(Text(wording.URGENT_TITLE, STYLES[Tone.URGENT]))
    for name in names if len(rows) > 1 else ():
        console.print(_plain(f"  {name}", console))
    console.print(Text(wording.URGENT_ADVICE, "bold"))
    console.print()


def _print_events(rows: list[Row], console: Console) -> None:
    for name, result in rows:
        if lines := sentences.event_lines(result.analysis, MOST_EVENTS):
            console.print()
            console.print(_plain(f"Events in {name}, timed from its start:", console))
            console.print(Padding(Text("\n".join(lines)), (0, 0, 0, 2), expand=False))


def _table(rows: list[Row], console: Console) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("File", overflow="fold")
    table.add_column("Result", no_wrap=True)
    for heading in ("AF score", "Heart rate", "Length"):
        table.add_column(heading, justify="right", no_wrap=True)
    for name, result in rows:
        analysis = result.analysis
        when = f"\n  {result.recorded_at:%Y-%m-%d %H:%M}" if result.recorded_at else ""
        picture = Text("\n  ") + _plain(f"Picture: {result.picture}", console) if result.picture else ""
        table.add_row(
            _plain(name, console).append(when).append(picture),
            _findings(result),
            _af_score(analysis),
            "-" if analysis.heart_rate_bpm is None else f"{analysis.heart_rate_bpm:.0f} bpm",
            _length(analysis.duration_s),
        )
    return table


def _af_score(analysis: Analysis) -> str:
    """A dash where the verdict does not rest on it. In a long recording it is only one half minute's."""
    is_set_aside = analysis.rhythm is Rhythm.NOISY or analysis.decided_by is DecidedBy.EVENT
    is_beside_the_point = analysis.urgency is Urgency.URGENT and analysis.rhythm is not Rhythm.AF
    if is_set_aside or is_beside_the_point or sentences.is_long(analysis):
        return "-"
    return wording.percent(analysis.probabilities[Rhythm.AF])


def _findings(result: Result) -> Text:
    analysis, headline, device_verdict = result.analysis, result.headline, result.device_verdict
    title, notes = headline.title, []
    if headline.is_urgent:
        title = headline.short_title
        notes += [wording.TITLES[Rhythm.AF]] if analysis.rhythm is Rhythm.AF else []
    elif _is_no_af_found(result):
        # On one line it would leave no room for the file's name.
        title, joint, rest = title.partition(" in ")
        notes.append((joint + rest).strip())
    if reason := sentences.telling_reason(analysis):
        notes.append(wording.REASONS[reason])
    notes += [wording.FLAGS[flag] for flag in analysis.flags]
    if analysis.af_burden:
        notes.append(f"AF in {wording.percent(analysis.af_burden)} of readable time")
    notes += [sentences.unreadable_time(analysis), sentences.judged_part(analysis)]
    if device_verdict:
        notes.append(f"Device: {wording.DEVICE_VERDICTS[device_verdict]}")
    if result.simulated:
        notes.append("Simulated signal")
    if isinstance(result.onset_risk, float):
        notes.append(f"Onset risk {result.onset_risk:.2f} (research)")
    return Text.assemble((title, STYLES[headline.tone]), *(f"\n  {note}" for note in notes if note))


def _is_no_af_found(result: Result) -> bool:
    return result.headline.tone is Tone.NORMAL and sentences.is_long(result.analysis)


def _advice(results: list[Result]) -> list[str]:
    """What each finding in the table means, once."""
    paragraphs = []
    for result in results:
        analysis, headline = result.analysis, result.headline
        if headline.is_urgent:
            continue  # its advice leads the output, and milder advice must not follow
        title = headline.short_title if _is_no_af_found(result) and len(results) > 1 else headline.title
        paragraphs.append(f"{title}: {headline.advice}")
        if reason := analysis.reason:
            paragraphs.append(f"{wording.REASONS[reason]}: {wording.REASON_DETAILS[reason]}")
        paragraphs += [f"{wording.FLAGS[flag]}: {wording.FLAG_DETAILS[flag]}" for flag in analysis.flags]
    return list(dict.fromkeys(paragraphs))


def _about_onset() -> str:
    from detection.onset.model import ALARM_RISK, shipped_model

    accuracy = shipped_model().accuracy
    right, false_alarms = accuracy.pairs_right, accuracy.patient_false_alarms_per_day.value
    caveat = "" if accuracy.pairs_beat_chance else " That alone could be chance."
    caveat = caveat if accuracy.beats_chance else " It is no better than chance."
    return (
        "Onset risk: for research only. It is a score from 0 to 1, not the chance of an episode. "
        f"Of a new patient's two half hours, it picked the one before AF in {right.value:.0%} "
        f"of {accuracy.pair_count} pairs (95% confidence: {right.low:.0%} to {right.high:.0%}).{caveat} "
        f"Far from any episode, patients still reached {ALARM_RISK} about {false_alarms:.0f} times a day."
    )


def _length(duration_s: float) -> str:
    if duration_s <= MAX_STRIP_S:
        return f"{round(duration_s, 1):g} s"
    return f"{duration_s / 60:.0f} min" if duration_s < 7200 else f"{duration_s / 3600:.1f} h"


def _plain(text: str, console: Console) -> Text:
    """A file's name can hold markup, terminal escapes, and letters that the terminal cannot show."""
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return Text(printable.encode(console.encoding, errors="replace").decode(console.encoding))
