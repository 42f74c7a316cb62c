import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def test_a_new_token_works_in_the_reference_and_a_link_works_until_withdrawn(demo_site, new_page):
    page, (name, password) = new_page(demo_site), demo_site.demo_login("patient")
    page.goto("/accounts/tokens/")
    page.locator("[name=login]").fill(name)
    page.locator("[name=password]").fill(password)
    page.get_by_role("button", name="Log in").click()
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
