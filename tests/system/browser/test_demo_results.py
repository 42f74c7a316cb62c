"""What a patient does with a result that is already there."""

from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.system.browser.steps import log_in, submit_login


@pytest.fixture
def page(demo_site, new_page, width):
    page = log_in(new_page(demo_site, width=width), *demo_site.demo_login("patient"))
    page.get_by_role("link", name="Possible atrial fibrillation").first.click()
    return page


@pytest.mark.parametrize("width", [390, 1280])
def test_the_columns_labels_neither_overlap_nor_are_cut_off(page, width):
    labels = page.locator("#columns .xtick text")
    expect(labels).to_have_text(["Too noisy", "Normal", "Other", "Possible AF"])
    chart, *boxes = (part.bounding_box() for part in [page.locator("#columns"), *labels.all()])
    assert all(left["x"] + left["width"] < right["x"] for left, right in pairwise(boxes))
    assert boxes[0]["x"] < chart["x"] + chart["width"] / 4
    assert boxes[-1]["x"] + boxes[-1]["width"] <= chart["x"] + chart["width"] + 1


@pytest.mark.parametrize("width", [390, 1280])
def test_why_this_result_opens_by_keyboard_and_fits_the_screen(page, width):
    drawings = page.locator(".why svg:visible")
    page.locator(".why summary").focus()
    expect(drawings).to_have_count(0)
    page.keyboard.press("Enter")
    expect(drawings).to_have_count(15)
    boxes = [drawing.bounding_box() for drawing in drawings.all()]
    assert all(box["width"] > 100 and box["x"] + box["width"] < width for box in boxes)


def test_a_new_token_works_in_the_reference_and_a_link_works_until_withdrawn(demo_site, new_page):
    page = new_page(demo_site)
    page.goto("/accounts/tokens/")
    submit_login(page, *demo_site.demo_login("patient"))
    page.get_by_label("Name", exact=True).fill("Reference")
    page.get_by_role("button", name="Make token").click()
    secret = page.get_by_label("Token", exact=True).input_value()

    page.goto("/api/v1/docs")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close", exact=True).last.click()
    page.get_by_text("List recordings, newest first").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/api/v1/recordings?*") as listed:
        page.get_by_role("button", name="Execute").click()
    done = next(item for item in listed.value.json()["items"] if item["state"] == "done")

    page.goto(f"/recordings/{done['id']}/")
    page.get_by_role("link", name="Send a link to a doctor").click()
    page.get_by_role("button", name="Make link").click()
    outsider = new_page(demo_site, width=390)
    outsider.goto(page.get_by_label("Link", exact=True).input_value())
    expect(outsider.get_by_role("link", name="Open the ECG")).to_be_visible()
    page.get_by_role("link", name="Done").click()
    page.get_by_role("button", name="Withdraw").click()
    expect(page.get_by_text("The link no longer works")).to_be_visible()
    outsider.reload()
    expect(outsider.get_by_role("heading")).to_have_text("This link does not work")
