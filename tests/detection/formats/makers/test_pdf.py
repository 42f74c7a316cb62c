import zlib

import numpy as np
import pytest
from reportlab.lib.pagesizes import A4

from detection.errors import EcgError
from detection.formats.makers.pdf import pages, wording
from tests.support.device_files import assert_holds, found_in, heart_uv, reading_in
from tests.support.device_files.reports import apple_pdf, kardia_pdf, plain_pdf

WATCH_UV = heart_uv(512, 30)[185:]
# Apple draws no line for 0 mV.
CENTRED_UV = WATCH_UV - np.median(WATCH_UV)
SIX_LEADS_UV = [heart_uv(300, 18, seed) for seed in range(6)]


def test_apple_report_is_read_the_right_way_up(save):
    reading = reading_in(save(apple_pdf(WATCH_UV)))
    assert_holds(reading, CENTRED_UV, 0.1)
    assert (reading.format_name, reading.trace.rate_hz, reading.trace.lead) == ("Apple Health PDF", 512, "I")
    assert (reading.recorded_at.isoformat(), reading.device_verdict) == ("2024-03-05T14:06:00", "normal")


@pytest.mark.slow
def test_a_report_shrunk_and_turned_by_printing_keeps_its_scale(save):
    def printed(canvas):
        canvas.translate(600, 0)
        canvas.rotate(90)
        canvas.scale(0.9, 0.9)

    reading = reading_in(save(apple_pdf(WATCH_UV, place=printed)))
    assert_holds(reading, CENTRED_UV, 0.1)
    assert reading.trace.rate_hz == 512


@pytest.mark.slow
def test_merged_reports_are_not_joined(save):
    first, second = found_in(save(apple_pdf(WATCH_UV, -WATCH_UV[:6000])))
    assert (first.trace.sample_count, second.trace.sample_count) == (len(WATCH_UV), 6000)


def test_a_stretch_that_is_not_drawn_stays_a_gap(save):
    samples_uv = heart_uv(300, 16).astype(float)
    samples_uv[128:381] = np.nan
    assert_holds(reading_in(save(kardia_pdf(samples_uv))), samples_uv, 0.1)


@pytest.mark.slow
def test_a_long_kardia_report_on_a4_at_double_gain(save):
    samples_uv = heart_uv(300, 70)
    reading = reading_in(save(kardia_pdf(samples_uv, size=A4, mm_per_mv=20, verdict="\nBradycardia")))
    assert_holds(reading, samples_uv, 0.1)
    assert (reading.format_name, reading.trace.rate_hz, reading.leads) == ("Kardia PDF", 300, ())
    assert (reading.recorded_at.isoformat(), reading.device_verdict) == ("2024-03-05T14:06:07", "low_rate")


@pytest.mark.slow
def test_rows_with_no_line_for_zero_join_without_a_step(save):
    samples_uv = heart_uv(300, 30) + np.linspace(-400, 400, 9000)
    assert_holds(
        reading_in(save(kardia_pdf(samples_uv, rules=False))), samples_uv - np.median(samples_uv), 50
    )


@pytest.mark.slow
@pytest.mark.parametrize(("lead", "position"), [(None, 0), pytest.param("aVR", 3, marks=pytest.mark.slow)])
def test_six_leads_are_not_joined_into_one(save, lead, position):
    reading = reading_in(save(kardia_pdf(*SIX_LEADS_UV)), lead=lead)
    assert_holds(reading, SIX_LEADS_UV[position], 0.1)
    assert (reading.trace.lead, len(reading.leads)) == (lead or "I", 6)


@pytest.mark.slow
def test_a_samsung_report_is_read_only_if_it_prints_its_rate(save):
    footer = "25 mm/s, 10 mm/mV, Samsung Health Monitor"
    reading = reading_in(save(apple_pdf(WATCH_UV[:6000], footer=f"{footer}, 512 Hz")))
    assert (reading.trace.rate_hz, reading.device_verdict) == (512, None)
    with pytest.raises(EcgError, match="timing cannot be trusted"):
        reading_in(save(apple_pdf(WATCH_UV[:6000], footer=footer)))


def scanned():
    from PIL import Image

    return plain_pdf(lambda canvas: canvas.drawInlineImage(Image.new("L", (8, 8)), 0, 0, 500, 500))


def many_pages(canvas):
    for _ in range(101):
        canvas.showPage()


REFUSED = {
    "does not match the scales": lambda: apple_pdf(WATCH_UV, footer="50 mm/s, 10 mm/mV, 512Hz, watchOS"),
    "not an Apple Health or Kardia": lambda: apple_pdf(WATCH_UV, footer="25 mm/s, 10 mm/mV, 512Hz"),
    "not laid out": lambda: kardia_pdf(*SIX_LEADS_UV[:3]),
    "is missing": lambda: kardia_pdf(heart_uv(300, 70), without_page=3),
    "scan": scanned,
    "no ECG trace": lambda: plain_pdf(lambda canvas: canvas.rect(10, 10, 100, 100)),
    "password": lambda: apple_pdf(WATCH_UV, encrypt="secret"),
    "truncated": lambda: apple_pdf(WATCH_UV)[:30_000],
    "too large": lambda: plain_pdf(many_pages),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_measured_is_refused(save, cause):
    with pytest.raises(EcgError, match=cause):
        reading_in(save(REFUSED[cause]()))


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("watchOS\nAtrial Fibrillation — 112 BPM Average", "af"),
        ("watchOS\nHeart Rate Over 120 — 131 BPM Average", "high_rate"),
        ("watchOS\nPoor Recording\nIt cannot be checked for\natrial fibrillation.", "unreadable"),
        ("watchOS\nNeuer Befund – 70 BPM\nKeine Anzeichen von\nVorhofflimmern.", None),
        ("AliveCor\nInstant Analysis: Possible Atrial Fibrillation\nHeart Rate: 99", "af"),
        ("Kardia Determination: Sinus Rhythm\nwith Wide QRS", "other"),
        ("Kardia Determination: Sinus Rhythm\nwith something new", None),
        ("Kardia Determination: No Analysis\nNotes:\nAtrial Fibrillation", None),
    ],
)
def test_the_verdict_comes_only_from_its_own_place(text, verdict):
    assert wording.maker_of(text).verdict(text) == verdict


def test_a_pdf_that_takes_too_long_is_given_up(save, monkeypatch):
    monkeypatch.setattr(pages, "MAX_TIME_S", 0.001)
    with pytest.raises(EcgError, match="too complex"):
        reading_in(save(apple_pdf(WATCH_UV)))


@pytest.mark.slow
def test_a_pdf_that_unpacks_to_a_gigabyte_is_refused(save):
    packer = zlib.compressobj(1)
    stream = b"".join(packer.compress(b"0 0 m 1 1 l S\n" * 2**16) for _ in range(1200)) + packer.flush()
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents 4 0 R>>",
        b"<</Filter/FlateDecode/Length %d>>stream\n%b\nendstream" % (len(stream), stream),
    ]
    body = b"".join(b"%d 0 obj\n%b\nendobj\n" % each for each in enumerate(objects, 1))
    with pytest.raises(EcgError, match="too complex"):
        reading_in(save(b"%PDF-1.4\n" + body + b"trailer<</Root 1 0 R>>\n%%EOF"))
