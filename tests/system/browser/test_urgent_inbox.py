import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from afweb.text import wording
from detection.simulation import simulate
from detection.simulation.events import with_wide_tachycardia
from tests.support.uploads import exported, zipped
from tests.system.browser.steps import log_in


def advice_on(page):
    return page.get_by_text(wording.EMERGENCY_ADVICE).filter(visible=True)


def upload(page, content):
    page.locator("[type=file]").set_input_files({"name": "ecg", "mimeType": "text/plain", "buffer": content})
    page.get_by_role("button", name="Analyse").click()


def test_symptoms_reach_an_open_inbox_and_come_back_after_signing(demo_site, new_page):
    inbox = new_page(demo_site)
    inbox.clock.install()
    log_in(inbox, *demo_site.demo_login("doctor"))
    phone = log_in(new_page(demo_site, width=390), *demo_site.demo_login("patient"))
    phone.goto("/upload/")
    phone.get_by_label("Tiredness").check()
    upload(phone, exported(simulate("normal", seed=41)))
    phone.wait_for_url("**/recordings/**")
    row = inbox.locator(f"#case-{phone.url.split('/')[-2]}")
    expect(row).to_contain_text("Tiredness")

    phone.get_by_label("Dizziness").check()
    expect(advice_on(phone)).to_have_count(0)
    phone.get_by_role("button", name="Save notes").click()
    expect(row).to_contain_text("Tiredness, Dizziness")
    inbox.clock.fast_forward("03:10:00")
    expect(row.locator(".waited")).to_contain_text("3 h")

    row.click()
    inbox.get_by_label("Agree").check()
    inbox.get_by_role("button", name="Sign", exact=True).click()
    inbox.get_by_role("link", name="Back to the inbox").click()
    expect(inbox.get_by_role("heading", name="Inbox")).to_be_visible()
    phone.get_by_label("Fainting").check()
    expect(advice_on(phone)).to_have_count(1)
    phone.get_by_role("button", name="Save notes").click()
    expect(row).to_contain_text("Added after signing: Fainting")
    expect(row).to_contain_class("alert")
    row.click()
    inbox.get_by_role("button", name="Read: the finding stands").click()
    expect(inbox.get_by_text("Seen by Demo Doctor")).to_be_visible()
    inbox.get_by_role("link", name="Back to the inbox").click()
    expect(inbox.get_by_role("heading", name="Inbox")).to_be_visible()
    expect(row).to_have_count(0)


def test_the_advice_outlasts_a_file_that_cannot_be_read(demo_site, new_page):
    phone = log_in(new_page(demo_site, width=390), *demo_site.demo_login("patient"))
    phone.goto("/upload/")
    expect(advice_on(phone)).to_have_count(0)
    phone.get_by_label("Chest pain").check()
    expect(advice_on(phone)).to_have_count(1)
    upload(phone, b"\0 not an ECG")
    expect(phone.get_by_text("no doctor will see them")).to_be_visible()
    expect(advice_on(phone)).to_have_count(1)


def test_the_advice_needs_no_script(demo_site, chromium):
    with chromium.new_context(base_url=demo_site.url, java_script_enabled=False) as context:
        phone = log_in(context.new_page(), *demo_site.demo_login("patient"))
        phone.goto("/recordings/")
        phone.locator("a.row").first.click()
        phone.get_by_label("Chest pain").check()
        expect(advice_on(phone)).to_have_count(1)
        phone.get_by_role("button", name="Save notes").click()
        expect(phone.get_by_text("at the top of your doctor's inbox")).to_be_visible()
        phone.wait_for_load_state()  # the stylesheet hides a second copy of the advice
        expect(advice_on(phone)).to_be_in_viewport()


def test_a_dangerous_rhythm_among_many_uploads_is_counted_and_brought_into_view(demo_site, new_page):
    phone = log_in(new_page(demo_site, width=390), *demo_site.demo_login("patient"))
    ecgs = [simulate("normal", seed=seed) for seed in range(50, 55)]
    ecgs[-1] = with_wide_tachycardia(ecgs[-1], 10, 22)
    phone.goto("/upload/")
    upload(phone, zipped({f"{number}.edf": exported(ecg) for number, ecg in enumerate(ecgs)}))
    expect(phone.locator("[data-summary]")).to_have_text("1 possibly dangerous · 5 added")
    expect(phone.get_by_text(wording.URGENT_ADVICE)).to_be_in_viewport(ratio=1)


def test_symptoms_ticked_during_a_long_analysis_outlast_it(demo_site, new_page):
    phone = log_in(new_page(demo_site, width=390), *demo_site.demo_login("patient"))
    phone.goto("/upload/")
    upload(phone, exported(simulate("normal", duration_s=150, seed=42)))
    phone.get_by_role("heading", name="No AF found").wait_for()

    def set_state(state):
        with closing(sqlite3.connect(next(demo_site.data_dir.glob("*.sqlite3")))) as database, database:
            recording_id = phone.url.split("/")[-2].replace("-", "")
            database.execute("UPDATE recordings_recording SET state = ? WHERE id = ?", [state, recording_id])

    # The real analysis is over too soon, so the page is taken back and told when it ends.
    sockets = []
    phone.route_web_socket("**", lambda socket: sockets.append(socket))
    set_state("pending")
    phone.reload()
    set_state("done")
    phone.get_by_label("Chest pain").check()
    phone.get_by_label("Note").fill("On the stairs")
    phone.wait_for_load_state("networkidle")
    sockets[0].send('{"type": "finished"}')
    expect(phone.get_by_role("heading", name="No AF found")).to_be_visible()
    expect(phone.get_by_label("Chest pain")).to_be_checked()
    expect(phone.get_by_text("is not saved yet")).to_be_in_viewport()
    phone.get_by_role("button", name="Save notes").click()
    expect(phone.get_by_text("at the top of your doctor's inbox")).to_be_visible()
    expect(phone.get_by_label("Note")).to_have_value("On the stairs")
