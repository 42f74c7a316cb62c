from uuid import uuid4

from playwright.sync_api import expect

from afweb.text import wording
from detection.simulation import simulate
from detection.simulation.events import with_ventricular_fibrillation
from tests.support.servers import ask, device_socket
from tests.system.browser.steps import log_in

ECG_MV = with_ventricular_fibrillation(simulate("normal", duration_s=100, seed=1), 40, 55).samples_mv


def test_a_dangerous_rhythm_shows_while_monitoring_and_stays(demo_site, demo_token, new_page):
    patient, doctor = (
        log_in(new_page(demo_site, 390), *demo_site.demo_login(role)) for role in ("patient", "doctor")
    )
    warning, verdict = patient.locator("[data-urgent]"), patient.locator("[data-verdict]")
    with device_socket(demo_site, demo_token) as socket:

        def send(from_s, to_s):
            ask(socket, type="samples", at=from_s * 300, values=ECG_MV[from_s * 300 : to_s * 300].tolist())

        ask(socket, type="start", recording=(recording_id := str(uuid4())), rate_hz=300, unit="mV")
        patient.goto(f"/recordings/{recording_id}/")
        send(0, 39)
        expect(verdict).to_have_text("Normal rhythm")
        expect(warning).to_be_hidden()

        send(39, 52)
        expect(warning.get_by_role("alert")).to_contain_text(wording.URGENT_TITLE)
        expect(warning.get_by_role("alert")).to_contain_text(wording.URGENT_ADVICE)
        expect(warning.get_by_role("alert")).to_be_in_viewport()
        expect(verdict).not_to_have_class("badge normal")
        expect(patient.locator("[data-advice]")).to_have_text("")
        expect(patient.get_by_text("Nobody is watching this in real time")).to_contain_text("no alarm system")

        send(52, 100)
        for page in (patient, doctor):
            page.goto(patient.url)
            expect(page.locator("[data-events] li")).to_contain_text(["ventricular fibrillation"])
        doctor.goto("/inbox/")
        expect(doctor.locator(f"a[href*='{recording_id}']").first).to_be_visible()
        ask(socket, type="stop")
    expect(patient.get_by_role("heading", name=wording.URGENT_TITLE)).to_be_visible()
