import pytest
from playwright.sync_api import expect

from tests.system.browser.steps import log_in


@pytest.mark.parametrize("width", [390, 1280])
def test_why_this_result_opens_by_keyboard_and_fits_the_screen(demo_site, new_page, width):
    page = log_in(new_page(demo_site, width=width), *demo_site.demo_login("patient"))
    page.get_by_role("link", name="Possible atrial fibrillation").first.click()
    drawings = page.locator(".why svg:visible")
    page.locator(".why summary").focus()
    expect(drawings).to_have_count(0)
    page.keyboard.press("Enter")
    expect(drawings).to_have_count(15)
    boxes = [drawing.bounding_box() for drawing in drawings.all()]
    assert all(box["width"] > 100 and box["x"] + box["width"] < width for box in boxes)
