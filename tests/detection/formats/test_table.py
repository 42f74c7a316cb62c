import numpy as np
import pytest
from numpy.testing import assert_allclose

import detection
from detection.errors import EcgError, MissingRateError
from detection.formats import read
from detection.formats.table import lines as table_lines
from detection.simulation import simulate


def comma(number):
    return str(number).replace(".", ",")


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


# A heading, and a row from its index and its value in mV.
LAYOUTS = {
    "bare": ("", lambda i, mv: f"{mv}"),
    "heading": ("ECG\n", lambda i, mv: f"{mv}"),
    "titles": ("My heart, at rest\n2024\n\n# exported\nECG\n---\n", lambda i, mv: f"{mv}"),
    "row of units": ("n,ECG\n-,uV\n", lambda i, mv: f"{i},{mv * 1000:.0f}"),
    "exponents": ("", lambda i, mv: f"{mv:.18e}"),
    "signs and padding": ("", lambda i, mv: f"  {mv:+.3f}\t"),
    "typographic minus": ("", lambda i, mv: f"{mv}".replace("-", "−")),
    "quoted": ('"ECG"\n', lambda i, mv: f'"{mv}"'),
    "negatives in brackets": ("", lambda i, mv: f"({-mv})" if mv < 0 else f"{mv}"),
    "minus sign last": ("", lambda i, mv: f"{i};" + comma(f"{-mv}-" if mv < 0 else mv)),
    "volts": ("", lambda i, mv: f"{mv / 1000:.6f}"),
    "microvolts": ("", lambda i, mv: f"{mv * 1000:.0f}"),
    "decimal comma": ("", lambda i, mv: comma(mv)),
    "decimal comma, three places": ("", lambda i, mv: comma(f"{mv:.3f}")),
    "decimal comma, microvolts": ("", lambda i, mv: comma(f"{mv * 1000:.2f}")),
    "decimal comma, quoted": ("", lambda i, mv: f'{i},"{comma(mv)}"'),
    "decimal comma, semicolons": ("Nr;EKG\n", lambda i, mv: f"{i};{comma(mv)}"),
    "decimal comma, spaces": ("", lambda i, mv: f"{comma(round(i / 300, 4))} {comma(mv)}"),
    "decimal comma, trailing semicolon": ("", lambda i, mv: f"{comma(mv)};"),
    "decimal comma, exponents": ("", lambda i, mv: comma(f"{mv:.4E}")),
    "decimal comma, all quoted": ("", lambda i, mv: f'"{i}","{comma(mv)}"'),
    "decimal comma after a time": ("", lambda i, mv: f"2024-01-01 10:00:{i / 300:06.3f} {comma(mv)}"),
    "thousands commas": ("", lambda i, mv: f"{round(mv * 1000):,}"),
    "thousands commas, quoted": ("", lambda i, mv: f'"{i:,}","{round(mv * 1000):,}"'),
    "thousands points": ("", lambda i, mv: f"{german(i)};{german(round(mv * 1000))}"),
    "thousands points and decimal comma": ("", lambda i, mv: german(round(mv * 1000, 1))),
    "millions": ("", lambda i, mv: f"{10**12 + i:,};{mv}"),
    "thousands spaces": ("", lambda i, mv: f"{round(mv * 1000):,}".replace(",", "\u202f")),
    "trailing comma": ("ECG,\n", lambda i, mv: f"{mv},"),
    "trailing comma, whole numbers": ("", lambda i, mv: f"{mv * 1000:.0f},"),
    "index": (",ecg\n", lambda i, mv: f"{i},{mv}"),
    "index, whole numbers": ("", lambda i, mv: f"{i + 1},{mv * 1000:.0f}"),
    "index last": ("", lambda i, mv: f"{mv}\t{i}"),
    "aligned": ("sample  ECG (mV)\n", lambda i, mv: f"{i:6d} {mv:9.3f}"),
    "flag and note": ("", lambda i, mv: f"{i % 2}|{mv}|strap"),
    "heart rate beside": ("hr,value\n", lambda i, mv: f"{60 + i % 7},{mv}"),
    "double spacing": ("", lambda i, mv: f"{mv}\n"),
    "blank line each second": ("", lambda i, mv: f"{mv}" + "\n" * (i % 300 == 299)),
    "blank rows": ("n,ecg\n", lambda i, mv: f"{i},{mv}" + "\n,\n\n\n" * (i == 50)),
    "closing remark": ("", lambda i, mv: f"{mv}" + "\n\nEnd of recording" * (i == 3599)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_samples(save, samples_mv, in_small_pieces, layout):
    heading, row = LAYOUTS[layout]
    text = heading + "\n".join(row(i, round(mv, 3)) for i, mv in enumerate(samples_mv.tolist()))
    assert_allclose(read(save(text), rate_hz=300).samples_mv, samples_mv, atol=1e-9)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
def test_any_encoding_and_line_end(save, samples_mv, samples_uv, encoding, line_end):
    text = line_end.join(["ЭКГ (µV)", *map(str, samples_uv)])
    ecg = read(save(text, encoding=encoding), rate_hz=300)
    assert_allclose(ecg.samples_mv, samples_mv)
    assert ecg.gain_known


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " ", "   "])
@pytest.mark.parametrize(("before", "after"), [("", ""), ("My ECG\n", "\n\n"), ("[", "]\n")])
def test_one_row(save, samples_mv, separator, before, after):
    text = before + separator.join(f"{mv:.3f}" for mv in samples_mv) + after
    assert_allclose(read(save(text), rate_hz=300).samples_mv, samples_mv)


@pytest.mark.parametrize("separator", ["\n", ";", ", "])
def test_nothing_is_lost_between_blocks(save, samples_mv, monkeypatch, separator):
    monkeypatch.setattr(table_lines, "BLOCK_LENGTH", 1031)
    text = separator.join(comma(f"{mv:.3f}") for mv in samples_mv)
    assert_allclose(read(save(text), rate_hz=300).samples_mv, samples_mv)


@pytest.mark.parametrize("missing", ["NaN", "", '""', "NA", "null", "#DIV/0!", "!", "inf"])
@pytest.mark.parametrize("row", ["{cell}\n", "{i},{cell}\n", "{cell};"])
def test_missing_samples_do_not_shift_time(save, samples_mv, in_small_pieces, missing, row):
    expected = samples_mv.copy()
    expected[1000:1040] = np.nan
    cells = [missing if np.isnan(mv) else mv for mv in expected]
    text = "".join(row.format(i=i, cell=cell) for i, cell in enumerate(cells))
    assert_allclose(read(save(text), rate_hz=300).samples_mv, expected)


def test_a_quoted_row_with_decimal_commas_and_a_trailing_separator(save, samples_mv):
    text = "".join(f'"{comma(mv)}",' for mv in samples_mv.round(3))
    assert_allclose(read(save(text), rate_hz=300).samples_mv, samples_mv)


def test_decimal_commas_that_look_like_a_flag_and_a_count(save, samples_mv):
    volts = (samples_mv / 2 + 1.35).round(3)
    volts[(volts >= 2) & (volts < 2.1)] = 2.1  # no fraction starts with a zero
    cells = [comma(f"{each:.3f}") for each in volts]
    assert_allclose(read(save(cells), rate_hz=300).samples_mv, volts)
    for ambiguous in (",".join(cells), [f"{i},{cell}" for i, cell in enumerate(cells)]):
        with pytest.raises(EcgError, match="commas both"):
            read(save(ambiguous), rate_hz=300)


def test_many_scattered_blank_lines_are_ambiguous(save, samples_mv):
    rng = np.random.default_rng(0)
    with pytest.raises(EcgError, match="blank lines"):
        read(save("" if rng.random() < 0.05 else mv for mv in samples_mv), rate_hz=300)


@pytest.mark.parametrize("row", ["{i},{mv}", "{s},{mv}", "{mv},{mv}"])
def test_commas_both_between_and_inside_numbers_are_refused(save, samples_mv, row):
    rows = [
        row.format(i=i, s=comma(f"{i / 300:.3f}"), mv=comma(f"{mv:.3f}")) for i, mv in enumerate(samples_mv)
    ]
    with pytest.raises(EcgError, match="commas both"):
        read(save(rows), rate_hz=300)


@pytest.mark.parametrize("cell", ["Ada Example", "0.1.2", "0,125", "12 34"])
def test_a_garbled_line_is_named_but_not_quoted(save, samples_mv, cell):
    with pytest.raises(EcgError, match="Line 1,002 ") as error:
        read(save(["ecg", *samples_mv[:1000], cell, *samples_mv[1000:]]), rate_hz=300)
    assert cell not in str(error.value)


def test_two_rows_are_not_joined(save, samples_uv):
    with pytest.raises(EcgError, match="rows of numbers"):
        read(save([",".join(map(str, samples_uv))] * 2), rate_hz=300)


@pytest.mark.parametrize("title", ["ECG", "Notch filter: 150 Hz", "Heart rate: 120", "Sample rate: 300 ms"])
def test_a_rate_is_never_guessed(save, samples_mv, title):
    with pytest.raises(MissingRateError, match="sampling rate"):
        read(save([title, *samples_mv]))


@pytest.mark.parametrize(
    ("statement", "rate_hz"),
    [
        ("Sample Rate,256.41 hertz", 256.41),
        ('Messrate,"256,41 Hertz"', 256.41),
        ("# fs=300", 300),
        ("Sampling frequency (Hz);250", 250),
        ("# Sampling Rate (Hz):= 250.00", 250),
        ("sample_rate_hz: 250", 250),
        ("Lead I, sampled at 0.25 kHz", 250),
        ("Sampling rate: 1,000 Hz", 1000),
    ],
)
def test_a_stated_rate_is_used(save, samples_mv, statement, rate_hz):
    assert read(save([statement, *np.tile(samples_mv, 3)])).rate_hz == rate_hz


def test_a_given_rate_may_not_contradict_the_file(save, samples_mv):
    path = save(["Sample rate: 300.5 Hz", *samples_mv])
    assert read(path, rate_hz=300).rate_hz == 300.5
    with pytest.raises(EcgError, match=r"300\.5 Hz, not the 250 Hz"):
        read(path, rate_hz=250)


@pytest.mark.parametrize(
    ("heading", "scale", "offset", "unit", "gain_known"),
    [
        ("ecg", 1, 0, None, True),
        ("ecg", 0.001, 0, None, True),
        ("ecg", 1000, 0, None, False),  # µV, or a converter's counts
        ("ecg", 1000, 0, "uV", True),
        ("ecg", 1000, 0, "counts", False),
        ("ecg [uV]", 1000, 0, None, True),
        ("Unit,µV", 1000, 0, None, True),
        ("ecg (mV)", 1000, 0, None, False),  # no heart gives 2,000 mV
        ("ecg (mV)", 1000, 0, "uV", True),
        ("ecg", 1, 1.65, None, False),  # an amplifier's output
        ("adc", 1_000_000, 0, None, False),
    ],
)
def test_unit_and_whether_gain_is_known(save, samples_mv, heading, scale, offset, unit, gain_known):
    ecg = read(save([heading, *(samples_mv * scale + offset).round(6)]), rate_hz=300, unit=unit)
    assert_allclose(ecg.samples_mv, samples_mv + offset, atol=1e-9)
    assert ecg.gain_known == gain_known


def test_a_given_unit_may_not_contradict_the_file(save, samples_mv):
    with pytest.raises(EcgError, match="unit is mV, not the uV"):
        read(save(["ecg (mV)", *samples_mv]), rate_hz=300, unit="uV")


def test_a_flat_line_is_left_for_the_analysis_to_name(save):
    assert np.ptp(read(save(f"{i},512" for i in range(3000)), rate_hz=300).samples_mv) == 0


def test_lead_one_is_preferred_and_another_can_be_chosen(save, samples_mv):
    path = save(["V1,Lead II (mV),Lead I (mV)", *(f"{mv / 2},{-mv},{mv}" for mv in samples_mv)])
    assert read(path, rate_hz=300).lead == "I"
    assert_allclose(read(path, rate_hz=300).samples_mv, samples_mv)
    assert_allclose(read(path, rate_hz=300, lead="ii").samples_mv, -samples_mv)
    with pytest.raises(EcgError, match="V1, II, I"):
        read(path, rate_hz=300, lead="aVF")


def test_unknown_columns_are_offered_by_number_and_never_by_heading(save, samples_uv):
    path = save(["Ada,Example", *(f"{uv + 900},{900 - uv // 4}" for uv in samples_uv)])
    with pytest.raises(EcgError, match=r"2 columns.*\(1, 2\)"):
        read(path, rate_hz=300)
    ecg = read(path, rate_hz=300, lead="1")
    assert_allclose(ecg.samples_mv * 1000, samples_uv + 900)
    assert ecg.lead is None


def test_an_empty_ecg_column_is_not_replaced_by_another(save, samples_mv):
    with pytest.raises(EcgError, match="no numbers"):
        read(save(["ecg,x", *(f",{mv}" for mv in samples_mv)]), rate_hz=300)


@pytest.mark.parametrize(
    ("row", "garbled"),
    [("{mv}", "0.1.2"), ("{mv}", "0.1x2"), ("{i},{mv}", "0,Ada"), ("{i},{mv}", "about 0.0,1")],
)
def test_a_garbled_first_sample_is_not_taken_for_a_heading(save, samples_mv, row, garbled):
    rows = [row.format(i=i, mv=mv) for i, mv in enumerate(samples_mv, 1)]
    with pytest.raises(EcgError, match="Line 2 "):
        read(save(["ecg", garbled, *rows]), rate_hz=300)


@pytest.mark.parametrize(
    ("statement", "recorded_at"),
    [
        ("# Recorded: 2024-03-04T05:06:07+01:00", "2024-03-04T05:06:07+01:00"),
        ('"Start time";"2024-03-04 05:06";', "2024-03-04T05:06:00"),
        ("Date of birth: 1980-03-04 00:00:00", None),
        ("Date: 03/04/2024 05:06", None),
        ("Date: 2024-02-30 05:06", None),
    ],
)
def test_only_an_unambiguous_start_is_taken(save, samples_mv, reading_of, statement, recorded_at):
    found = reading_of(save([statement, *samples_mv]), rate_hz=300).recorded_at
    assert (found and found.isoformat()) == recorded_at


@pytest.mark.slow
@pytest.mark.parametrize("rhythm", ["normal", "af"])
def test_with_unknown_gain_the_verdict_does_not_rest_on_height(save, rhythm):
    samples_mv = simulate(rhythm, seed=1).samples_mv
    scores = []
    for scale in (2e-5, 0.03, 15, 25, 5000, 3e6):
        ecg = read(save(f"{value:.5e}" for value in samples_mv * scale), rate_hz=300, unit="counts")
        analysis = detection.analyze(ecg)
        assert (ecg.gain_known, analysis.rhythm) == (False, rhythm)
        scores.append(analysis.probabilities[rhythm])
    assert np.ptp(scores) < 0.02
