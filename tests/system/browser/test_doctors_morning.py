import re

import pytest
from playwright.sync_api import expect

from tests.support.reports import sheets
from tests.system.browser.steps import log_in


def test_from_the_inbox_to_measured_signed_and_printed(demo_site, new_page):
    page = log_in(new_page(demo_site), *demo_site.demo_login("doctor"))
    # The demo's slowest heart, simulated at 36 bpm, comes right after its urgent case.
    slowest = page.locator(".case").nth(1)
    expect(slowest).to_contain_text("Simulated Patient B")
    slowest.click()

    expect(page.locator("[data-sheet] canvas")).to_have_attribute("aria-busy", "false")
    page.get_by_role("button", name="Calipers").click()
    reading = page.locator("[data-sheet] [data-reading]")
    expect(reading).to_contain_text("bpm")
    interval_ms = int(re.search(r"(\d+)\sms", reading.inner_text())[1])
    assert interval_ms == pytest.approx(60_000 / 36, rel=0.1)

    comment = f"Regular, with {interval_ms} ms between beats."
    page.get_by_label("Sinus bradycardia").check()
    page.get_by_label("Comment").fill(comment)
    page.get_by_role("button", name="Sign", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sinus bradycardia")

    # A click would open the browser's own PDF viewer, which a test cannot read.
    download = page.request.get(page.get_by_role("link", name="PDF report (A4)").get_attribute("href"))
    assert download.headers["content-type"] == "application/pdf"
    printed = sheets(download.body())
    assert printed[0].size_mm in ((210, 297), (297, 210))
    text = " ".join(sheet.text for sheet in printed)
    for words in ("Simulated Patient B", "Sinus bradycardia", comment, "Signed by Demo Doctor", "25 mm/s"):
        assert words in text

    page.get_by_role("link", name="Back to the inbox").click()
    expect(page.locator(".case").first).to_be_visible()
    expect(page.locator(".case", has_text="Simulated Patient B")).to_have_count(0)
