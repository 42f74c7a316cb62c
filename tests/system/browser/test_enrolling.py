import time
import zipfile

from allauth.mfa.totp.internal import auth
from playwright.sync_api import expect

from tests.support.people import PASSWORD
from tests.system.browser.steps import log_in, open_tab


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(
        page.get_by_role("link", name=name, exact=True)
    ).last.click()


def test_from_an_invitation_to_a_deleted_account(new_page, demo_site):
    doctor = log_in(new_page(demo_site), *demo_site.demo_login("doctor"))
    open_tab(doctor, "Invite & cover")
    doctor.get_by_label("Who is it for?").fill("Bed 4")
    press(doctor, "Make a link")

    page = new_page(demo_site, width=390)
    page.goto(doctor.get_by_label("Link", exact=True).input_value())
    press(page, "Create an account")
    page.get_by_label("Username").fill("invited")
    page.get_by_label("Email").fill("invited@example.org")
    for label in ("Password", "Password (again)"):
        page.get_by_label(label, exact=True).fill(PASSWORD)
    press(page, "Create account")
    press(page, "Accept and share")
    expect(page.get_by_text("Demo Doctor can now see your recordings.")).to_be_visible()

    page.goto("/accounts/")
    press(page, "Two-factor login")
    press(page, "Set it up")
    page.locator("[name=password]").fill(PASSWORD)
    press(page, "Confirm")
    expect(page.locator(".qr path")).to_be_visible()
    code = auth.hotp_value(page.locator("#secret").text_content(), int(time.time()) // 30)
    page.get_by_label("Authenticator code").fill(auth.format_hotp_value(code))
    press(page, "Turn on")
    expect(page.locator(".recovery-codes li")).to_have_count(10)

    page.goto("/accounts/")
    with page.expect_download() as download:
        press(page, "Download everything")
    assert b"demo-doctor" in zipfile.ZipFile(download.value.path()).read("sharing.json")
    press(page, "Delete account")
    page.locator("[name=password]").fill(PASSWORD)
    press(page, "Delete my account")
    expect(page.get_by_text("Your account and its data are deleted.")).to_be_visible()
