import re

import pytest
from playwright.sync_api import expect

from tests.support.people import PASSWORD
from tests.system.browser.steps import log_in

PX_PER_MM = 96 / 25.4

# The middle and the top of the ink in a box of millimetres, in the canvas's own pixels.
PEAK = """(canvas, [left, top, right, bottom]) => {
  const perMm = canvas.width / canvas.clientWidth * 96 / 25.4;
  const [x, y, width, height] = [left, top, right - left, bottom - top].map((mm) => Math.round(mm * perMm));
  const { data } = canvas.getContext("2d").getImageData(x, y, width, height);
  const first = data.findIndex((level, i) => i % 4 === 2 && level < 120) >> 2;
  return [(x + first % width + 0.5) / perMm, (y + Math.floor(first / width) + 0.5) / perMm];
}"""


@pytest.fixture(scope="module")
def urls(site):
    return site.fill_with("tests.system.browser.viewer_data")


@pytest.fixture
def open_page(site, new_page, urls):
    def open_page(name, user="measurer", width=1280):
        page = log_in(new_page(site, width), user, PASSWORD)
        page.context.new_cdp_session(page).send("Emulation.setTimezoneOverride", {"timezoneId": "UTC"})
        page.goto(urls[name])
        return page

    return open_page


def paper(page, which="sheet"):
    canvas = page.locator(f"[data-{which}] canvas")
    expect(canvas).to_have_attribute("aria-busy", "false")
    canvas.evaluate("(canvas) => canvas.scrollIntoView({block: 'center'})")
    return canvas


def on_screen(canvas, x_mm, y_mm):
    box = canvas.bounding_box()
    return box["x"] + x_mm * PX_PER_MM, box["y"] + y_mm * PX_PER_MM


def reading(page):
    text = page.locator("[data-sheet] [data-reading]").inner_text()
    return {unit: float(value) for value, unit in re.findall(r"([\d.]+) (\w+)", text)}


def touch(page, *paths):
    """Each path is where one finger lands and where it lifts."""
    session = page.context.new_cdp_session(page)
    for step in range(7):
        points = [
            {"id": i, "x": x + (to_x - x) * step / 6, "y": y + (to_y - y) * step / 6}
            for i, ((x, y), (to_x, to_y)) in enumerate(paths)
        ]
        session.send(
            "Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": points}
        )
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_the_paper_is_true_and_the_mouse_measures_a_known_interval(open_page):
    page = open_page("even")
    page.get_by_label("Raw", exact=True).check()
    expect(page.locator("[data-sheet] [data-scale]")).to_have_text("25 mm/s · 10 mm/mV · raw")
    canvas = paper(page)
    first, second, pulse, baseline = (
        canvas.evaluate(PEAK, box) for box in ([15, 5, 25, 25], [35, 5, 45, 25], [4, 5, 6, 25], [8, 5, 9, 25])
    )
    assert (second[0] - first[0], baseline[1] - pulse[1]) == pytest.approx((20, 10), abs=0.4)
    page.mouse.move(*on_screen(canvas, *first))
    page.mouse.down()
    page.mouse.move(*on_screen(canvas, second[0], baseline[1]), steps=3)
    page.mouse.up()
    assert reading(page) == {
        "ms": pytest.approx(800, abs=15),
        "bpm": pytest.approx(75, abs=1),
        "mV": pytest.approx(1.2, abs=0.06),
    }
    # Put away, since in a wide font their reading covers the tip of an inverted beat.
    page.locator("[data-sheet] [data-calipers]").click()
    page.get_by_label("Speed").select_option("50")
    expect(page.locator("[data-sheet] [data-scale]")).to_contain_text("50 mm/s")
    assert canvas.evaluate(PEAK, [25, 5, 35, 25])[0] == pytest.approx(10 + 0.4 * 50, abs=0.5)
    page.get_by_label("Invert").check()
    expect(page.locator("[data-sheet] [data-scale]")).to_contain_text("inverted")
    under = baseline[1] + 11
    assert canvas.evaluate(PEAK, [25, under, 35, 39]) == pytest.approx([30, under], abs=0.5)
    assert canvas.evaluate(PEAK, [28, 5, 32, 25])[1] > baseline[1] - 3


def test_the_keyboard_measures_and_a_plot_leads_to_its_beat_beside_an_earlier_strip(open_page):
    page = open_page("late")
    paper(page)
    page.get_by_role("button", name="Calipers").first.press("Enter")
    assert reading(page) == {"ms": pytest.approx(800, abs=4), "bpm": 75, "mV": pytest.approx(0, abs=0.05)}
    before = reading(page)
    for key in ("Tab", "PageDown", "Shift+ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert reading(page)["ms"] == pytest.approx(before["ms"] + 836, abs=4)
    page.keyboard.press("Escape")
    assert reading(page) == {}

    page.get_by_label("Compare with").select_option(index=1)
    assert paper(page, "compared").evaluate(PEAK, [15, 5, 25, 25])[0] == pytest.approx(20, abs=0.4)
    expect(page.locator("[data-sheet] [data-stretch]")).to_have_text("0:00 to 0:16")
    for plot, corner in (("tachogram", (0.82, 0.05)), ("poincare", (0.95, 0.85))):
        canvas = page.locator(f"[data-{plot}]")
        size = canvas.bounding_box()
        canvas.click(position={"x": corner[0] * size["width"], "y": corner[1] * size["height"]})
        expect(page.locator("[data-beat]")).to_have_text(re.compile(r"Beat at 0:24, (99\d|100\d) ms"))
        expect(page.locator("[data-sheet] [data-stretch]")).to_have_text("0:14 to 0:30")
        canvas.press("ArrowLeft")
        expect(page.locator("[data-beat]")).to_contain_text("0:23")


def test_a_finger_measures_and_an_unknown_gain_gives_no_millivolts(open_page):
    page = open_page("uncalibrated", width=390)
    canvas = paper(page)
    touch(page, (on_screen(canvas, 20, 10), on_screen(canvas, 40, 14)))
    assert reading(page) == {"ms": pytest.approx(800, abs=15), "bpm": pytest.approx(75, abs=1)}
    touch(page, (on_screen(canvas, 40, 14), on_screen(canvas, 45, 14)))
    assert reading(page)["ms"] == pytest.approx(1000, abs=15)
    expect(page.locator("[data-sheet] [data-scale]")).to_contain_text("height not calibrated")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_from_a_day_to_a_beat_by_mouse_touch_and_keyboard(open_page):
    page = open_page("day", "measured")
    span, stretch = page.locator("[data-span]"), page.locator("[data-stretch]")
    expect(span).to_have_text("24 h from 3 Mar, 00:00:00")
    timeline = paper(page, "timeline")
    box = timeline.bounding_box()
    x, y = box["x"] + 30 + (box["width"] - 30) * 18 / 24, box["y"] + 150
    page.mouse.click(x, y)
    expect(stretch).to_contain_text("3 Mar, 18:01:")
    expect(page.locator("[data-title]")).to_have_text("Episode 2 of 2")
    page.mouse.wheel(0, -100)
    expect(span).to_contain_text("12 h from")
    touch(page, ((x - 50, y), (x - 100, y)), ((x + 50, y), (x + 100, y)))
    expect(span).to_contain_text("6 h from")
    with page.expect_response(
        lambda r: "timeline/" in r.url and 14 <= len(r.json()["rates"]["times_s"]) <= 24
    ):
        for _ in range(6):
            timeline.press("+")
    expect(span).to_contain_text("10 s from 3 Mar, 18:01:2")
    page.get_by_label("Speed").select_option("100")
    expect(stretch).to_have_text(re.compile(r"3 Mar, 18:01:2\d to 18:01:3\d"))
    paper(page).press("Enter")
    assert 250 < reading(page)["ms"] < 1200
    timeline.press("Home")
    expect(span).to_contain_text("24 h")
    expect(page.get_by_role("button", name="Confirm AF")).to_have_count(0)


def test_a_doctor_decides_on_episodes_and_takes_it_back(open_page):
    page = open_page("day")
    figures = page.locator("#long-figures")
    page.get_by_role("button", name="Episode 1").click()
    expect(page.locator("[data-sheet] [data-stretch]")).to_contain_text("06:0")
    paper(page)
    page.get_by_role("button", name="Reject", exact=True).click()
    expect(figures).to_contain_text(re.compile(r"by afweb(28|29)[.\d]*%\s*After a doctor's review14[.\d]*%"))
    expect(page.locator("[data-title]")).to_have_text("Episode 2 of 2")
    expect(page.locator("#tuning")).to_contain_text("0 confirmed and 1 rejected")
    paper(page)
    page.get_by_role("button", name="Take that back").click()
    expect(figures).not_to_contain_text("After a doctor's review")


def test_a_live_page_shows_an_episode_from_before_it_was_opened(open_page):
    page = open_page("live")
    for _ in range(2):
        expect(page.locator("[data-found]")).to_have_text(re.compile(r"1 so far, (5[789]|6[0-3]) s in all"))
        page.reload()
