import re

from playwright.sync_api import expect

from tests.support.people import PASSWORD
from tests.support.servers import afweb, eventually, mail_server, serving
from tests.system.browser.steps import INK, expect_result, log_in, open_tab, register, sign_up


def test_from_registering_to_the_doctors_desk(demo_site, new_page, database):
    cinc2017 = database("cinc2017")
    labels = dict(line.split(",") for line in (cinc2017 / "REFERENCE.csv").read_text().split())
    record = next(name for name, label in labels.items() if label == "A")

    page = register(new_page(demo_site, width=390), "traveller")
    open_tab(page, "Upload")
    page.locator("[type=file]").set_input_files(list(cinc2017.rglob(f"{record}.*")))
    page.get_by_role("button", name="Analyse").click()
    expect_result(page, "Possible atrial fibrillation", zone="Possible AF")
    uploaded_url = page.url

    open_tab(page, "Record")
    page.get_by_label("Simulated sensor").check()
    page.get_by_role("button", name="Start").click()
    page.evaluate("window.neverReloaded = true")
    paper = page.locator(".live-paper")
    eventually(lambda: paper.evaluate(INK) > 300)
    earlier = paper.evaluate("canvas => canvas.toDataURL()")
    eventually(lambda: paper.evaluate("canvas => canvas.toDataURL()") != earlier)
    expect(page.locator("[data-quality]")).to_have_text("Good")
    expect_result(page, "Normal rhythm", zone="Normal")
    assert page.evaluate("window.neverReloaded")
    recorded_url = page.url

    open_tab(page, "Sharing")
    page.get_by_label("Doctor").select_option(label="Demo Doctor (demo-doctor)")
    page.get_by_role("button", name="Share", exact=True).click()
    expect(page.get_by_text("can now see your recordings")).to_be_visible()

    desk = log_in(new_page(demo_site), *demo_site.demo_login("doctor"))
    open_tab(desk, "Patients")
    desk.get_by_role("link", name="traveller").click()
    expect(desk.locator(".rows .badge")).to_have_text(["Normal rhythm", "Possible atrial fibrillation"])
    desk.get_by_role("link", name="Possible atrial fibrillation").click()
    expect_result(desk, "Possible atrial fibrillation", zone="Possible AF")

    stranger = register(new_page(demo_site), "passer-by")
    assert [stranger.goto(url).status for url in (uploaded_url, recorded_url)] == [404, 404]


def test_a_bad_address_gets_a_retry(demo_site, new_page):
    page = register(new_page(demo_site), "retrying")
    open_tab(page, "Record")
    page.get_by_label("IP address").fill("my sensor")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("alert")).to_contain_text("IP address alone")
    expect(page.get_by_role("button", name="Try again")).to_be_enabled()


def test_reloading_a_new_devices_token_adds_no_second_device(demo_site, new_page):
    page = log_in(new_page(demo_site), *demo_site.demo_login("admin"))
    page.goto("/devices/new/")
    page.locator("[name=name]").fill("Reloaded patch")
    page.locator("[name=kind]").select_option("push")
    page.locator("[name=owner]").select_option(label="Demo Patient (demo-patient)")
    page.get_by_role("button", name="Save").click()
    page.wait_for_url("**/devices/")
    page.reload()
    expect(page.locator(".rows > li", has_text="Reloaded patch")).to_have_count(1)


def test_with_real_mail_a_typed_address_must_be_proved_by_its_code(new_page, tmp_path, migrated):
    with mail_server() as mail, serving(migrated(tmp_path), env={"AFWEB_SMTP_URL": mail.url}) as site:
        page = sign_up(new_page(site), "careful")
        page.goto("/home/")
        expect(page.get_by_role("button", name="Log out")).to_have_count(0)
        page.goto("/accounts/confirm-email/")
        code = re.search(r"^[A-Z0-9-]{6,}\s*$", eventually(lambda: mail.received)[0].get_content(), re.M)[0]
        page.locator("[name=code]").fill(code.strip())
        page.get_by_role("button", name="Confirm").click()
        expect(page.get_by_role("heading", name="Check your rhythm")).to_be_visible()

        for name, flags in [("with-address", ["--email", "doctor@example.org"]), ("without", [])]:
            add = ["user", "add", name, "--role", "doctor", "--password-stdin", "--data-dir", site.data_dir]
            afweb(*add, *flags, stdin=PASSWORD)
            log_in(new_page(site), name, PASSWORD)
