from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.system.browser.steps import log_in


@pytest.mark.parametrize("width", [390, 1280])
def test_the_columns_labels_neither_overlap_nor_are_cut_off(demo_site, new_page, width):
    page = log_in(new_page(demo_site, width=width), *demo_site.demo_login("patient"))
    page.get_by_role("link", name="Possible atrial fibrillation").first.click()
    labels = page.locator("#columns .xtick text")
    expect(labels).to_have_text(["Too noisy", "Normal", "Other", "Possible AF"])
    chart, *boxes = (part.bounding_box() for part in [page.locator("#columns"), *labels.all()])
    assert all(left["x"] + left["width"] < right["x"] for left, right in pairwise(boxes))
    assert boxes[0]["x"] < chart["x"] + chart["width"] / 4
    assert boxes[-1]["x"] + boxes[-1]["width"] <= chart["x"] + chart["width"] + 1
