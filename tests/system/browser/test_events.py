"""An urgent result in a browser: its gauge, and the way from each event to its ECG."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.people import PASSWORD
from tests.system.browser.steps import ZONE_UNDER_NEEDLE, log_in

# Whether a row of paper is underlined in the urgent colour.
IS_UNDERLINED = """(canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, canvas.height - 2, canvas.width, 1);
  return data.some((red, i) => i % 4 === 0 && red > 140 && data[i + 1] < 60);
}"""


@pytest.fixture(scope="module")
def made(site):
    return site.fill_with("tests.system.browser.event_data")


def expect_paper_from(page, pattern):
    paper = page.locator("[data-sheet] canvas")
    expect(paper).to_have_attribute("aria-label", re.compile(f"from {pattern} to"))


def test_a_patient_sees_the_warning_first_and_follows_the_event_to_its_ecg(site, made, new_page):
    page = log_in(new_page(site, 390), "warned", PASSWORD)
    page.goto(made["strip"])
    expect(page.get_by_text("call emergency services now. Otherwise")).to_be_in_viewport(ratio=1)
    expect(page.locator("#gauge .scatterlayer .trace")).to_have_count(6)
    assert page.evaluate(ZONE_UNDER_NEEDLE) == "Urgent"
    rows = page.locator(".strip canvas")
    underlined = [row.evaluate(IS_UNDERLINED) for row in rows.all()]
    assert underlined[:1] + underlined[2:] == [False, True, True, True, False]
    page.get_by_role("link", name="Fast rhythm with wide beats").click()
    expect(rows.nth(2)).to_be_in_viewport(ratio=1)

    expect(page.locator("#pie")).to_be_hidden()
    page.get_by_text("What the AF classifiers made of it").click()
    expect(page.locator("#pie .slice").first).to_be_visible()


@pytest.mark.parametrize("who", ["warned", "reader"])
def test_a_long_recording_opens_at_its_worst_event_and_lists_them_all(site, made, new_page, who):
    page = log_in(new_page(site), who, PASSWORD)
    page.goto(made["long"])
    expect_paper_from(page, "6:38")
    page.get_by_role("button", name="Next event").click()
    expect_paper_from(page, r"9:5\d")
    page.get_by_role("link", name="Fast rhythm with wide beats").click()
    expect_paper_from(page, r"6:3\d")

    found = page.locator("#found")
    expect(found.get_by_role("listitem").first).to_contain_text("wide beats")
    page.get_by_role("link", name="199 more of this kind").click()
    found.get_by_role("button", name="Next page").click()
    expect(found.get_by_role("status")).to_have_text("9 to 16 of 200")
    found.get_by_role("button", name="0:15").click()
    expect_paper_from(page, r"0:(09|1\d)")


def test_a_doctor_pages_through_the_unreadable_stretches(site, made, new_page):
    page = log_in(new_page(site), "reader", PASSWORD)
    page.goto(made["long"])
    page.get_by_role("button", name="Show this unreadable stretch").click()
    expect_paper_from(page, r"4:5\d")
    page.get_by_role("button", name="Next unreadable stretch").click()
    expect_paper_from(page, r"7:3\d")
    expect(page.get_by_role("button", name="Next unreadable stretch")).to_be_disabled()
    page.get_by_label("What to list").select_option("longest-unreadable")
    page.locator("#found").get_by_role("listitem").last.click()
    expect_paper_from(page, r"4:5\d")
