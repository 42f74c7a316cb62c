from playwright.sync_api import expect

from detection.simulation import simulate
from tests.support.uploads import exported
from tests.system.browser.steps import log_in


def expect_form_for(page, name):
    expect(page.get_by_role("heading", name=f"Your finding for {name}")).to_be_visible()
    page.wait_for_load_state()


def test_a_morning_by_keyboard(demo_site, new_page):
    page = log_in(new_page(demo_site), *demo_site.demo_login("doctor"))
    page.wait_for_load_state()
    for key in ("j", "j", "k", "Enter"):
        page.keyboard.press(key)
    expect_form_for(page, "Simulated Patient E")
    page.keyboard.press("a")
    expect(page.locator("#review :checked")).to_have_value("wide_tachycardia")
    page.keyboard.press("Control+Enter")
    expect_form_for(page, "Simulated Patient B")
    first_url = page.url
    # Nothing is chosen at first, and a plain Enter never signs.
    for key in ("Control+Enter", "a", "Enter", "c"):
        page.keyboard.press(key)
    expect(page.locator("#review :checked")).to_have_count(0)
    page.get_by_label("Sinus bradycardia").press("Space")
    page.get_by_label("Comment").press_sequentially("a calm junction")
    page.keyboard.press("Control+Enter")
    expect_form_for(page, "Demo Patient")
    page.keyboard.press("a")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("Your review for Demo Patient is signed.")).to_be_visible()
    page.goto(first_url)
    expect(page.get_by_role("heading", level=1)).to_have_text("Sinus bradycardia")
    expect(page.locator("#review .note")).to_have_text("a calm junction")

    page.keyboard.press("u")
    page.get_by_role("button", name="Turn single keys off").click()
    expect(page.get_by_role("button", name="Turn single keys on")).to_be_visible()
    page.get_by_role("link", name="Simulated Patient C").click()
    expect_form_for(page, "Simulated Patient C")
    page.keyboard.press("a")
    expect(page.locator("#review :checked")).to_have_count(0)


def test_a_file_that_a_doctor_uploads_arrives_live_and_leaves_when_withdrawn(demo_site, new_page):
    inbox = log_in(new_page(demo_site), *demo_site.demo_login("doctor"))
    focused = inbox.get_by_role("link", name="Simulated Patient C")
    focused.focus()
    desk = log_in(new_page(demo_site, width=390), *demo_site.demo_login("doctor"))
    desk.goto("/patients/")
    desk.get_by_role("link", name="Simulated Patient D").click()
    desk.get_by_role("link", name="Upload a file").click()
    expect(desk.get_by_role("heading", level=1)).to_have_text("Upload an ECG for Simulated Patient D")
    content = exported(simulate("af", seed=1))
    desk.locator("[type=file]").set_input_files({"name": "a.edf", "mimeType": "", "buffer": content})
    desk.get_by_role("button", name="Analyse for this patient").click()

    arrival = inbox.locator(".case", has_text="Simulated Patient D").filter(has_text="Possible atrial")
    expect(arrival).to_be_visible()
    expect(focused).to_be_focused()
    desk.get_by_role("link", name="Withdraw it").click()
    desk.get_by_role("button", name="Withdraw").click()
    expect(arrival).to_have_count(0)
