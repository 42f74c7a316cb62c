"""From columns of numbers to a recording: which is the ECG, at what rate, in what unit."""

import re
from itertools import pairwise

import numpy as np

from detection.ecg import MIN_DURATION_S, MIN_RATE_HZ, Floats
from detection.errors import EcgError
from detection.formats import leads, provenance
from detection.formats.options import Options
from detection.formats.reading import Reading
from detection.formats.series import Series
from detection.formats.table import blank_rows, clocks, commas, lookalikes, statements
from detection.formats.table.grid import Column, Table

# An AD8232 board has two such pins, LO+ and LO-.
LEAD_OFF = re.compile(r"(lead|electrode)s?off\w*|lo(plus|minus|[pmn])?")


def recording_in(table: Table, options: Options, format_name: str, *, steady_clock: bool = False) -> Reading:
    """`steady_clock` if a crystal paces the samples, so that uneven times can only mean lost ones."""
    clock = clocks.best(table.columns)
    if clock:
        clocks.refuse_slow(clock)
    signals = _signals(table.columns)
    stated_lead = statements.lead(table.preamble) if len(signals) == 1 else None
    labels = [stated_lead or column.label for column in signals]
    position = leads.choose(labels, options.lead, first_will_do=False)
    signal = signals[position]
    if all(np.isnan(block).all() for block in signal.values.blocks()):
        raise EcgError("This file's ECG column has no numbers in it. Check the sensor and record again.")
    for left, right in pairwise(table.columns):
        if right is signal and _is_flag(left.values):
            commas.refuse_halves_in_columns(left.values.head(), right.values.head())
    stated_hz = statements.rate_hz(table.preamble)
    unit = statements.unit(signal.label, table.preamble)
    if not (stated_hz or unit or options.unit or (clock and clocks.states_its_unit(clock))):
        lookalikes.refuse_beat_list(signal.values.head())

    values = signal.values
    for column in table.columns:
        if LEAD_OFF.fullmatch("".join(leads.words(column.label))) and _is_flag(column.values):
            values = _except_where(values, column.values)
    if clock is None:
        values = blank_rows.without_spacing(values, table.blank)
        _require_enough_for_some_rate(values, stated_hz or options.rate_hz)
        rate_hz = options.settled_rate_hz(stated_hz)
    else:
        values, rate_hz = clocks.evenly_sampled(values, clock, table.blank, stated_hz, options, steady_clock)
    own = statements.provenance(table.preamble)
    trace = provenance.trace_of(
        values, rate_hz, own, stated=unit, given=options.unit, lead=leads.standard_name(labels[position])
    )
    recorded_at = statements.started_at(table.preamble) or clocks.started_at(table.columns)
    return provenance.applied(own, Reading(trace, format_name, recorded_at, leads=leads.choices(labels)))


def _signals(columns: list[Column]) -> list[Column]:
    """The columns that could be an ECG. A flat one counts if it is named as one, or there is no other."""
    others = [column for column in columns if not clocks.is_clock(column)]
    if not others:
        raise EcgError("This file holds only times or row numbers, and no ECG trace. Export the ECG itself.")
    return [
        column for column in others if leads.standard_name(column.label) or not _is_flag(column.values)
    ] or [others[0]]


def _is_flag(values: Series) -> bool:
    """Whether it takes at most two values."""
    seen: set[float] = set()
    for block in values.blocks():
        lowest, highest = np.fmin.reduce(block), np.fmax.reduce(block)
        seen |= set() if np.isnan(lowest) else {lowest, highest}
        if len(seen) > 2 or ((block > lowest) & (block < highest)).any():
            return False
    return True


def _except_where(values: Series, flag: Series) -> Series:
    def read(start: int, stop: int) -> Floats:
        return np.where(flag.read(start, stop) > 0, np.nan, values.read(start, stop))

    return Series(values.count, read)


def _require_enough_for_some_rate(values: Series, rate_hz: float | None) -> None:
    """Spares the user from looking up a rate that cannot help."""
    if rate_hz is None and values.count < 0.99 * MIN_DURATION_S * MIN_RATE_HZ:
        raise EcgError(
            f"This file is too short to be an ECG: its samples cannot fill {MIN_DURATION_S} seconds at any "
            "usable sampling rate. Record for longer, ideally 30 seconds."
        )
