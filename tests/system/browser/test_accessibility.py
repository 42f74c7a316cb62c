"""Every kind of page passes axe-core and fits a phone. A route that is not accounted for fails the test."""

import re
import time
from urllib.parse import urlsplit

import pytest
from allauth.mfa.totp.internal import auth
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve
from playwright.sync_api import expect

from tests.support.people import PASSWORD
from tests.support.routes import plain
from tests.system.browser.steps import log_in, submit_login

PHONE_PX, DESK_PX = 390, 1280

# Files, data, parts of a page, and addresses that act and then redirect.
NOT_A_PAGE = re.compile(
    r"""healthz | metrics | assets/.* | api/(?!v1/docs).* | upload/.+ | inbox/keys/ | system/onset/
    | patients/<patient_id>/risk/
    | recordings/<recording_id>/
        (body/|thumbnail.svg|ecg/|timeline/|export/<kind>/|report.pdf|fhir.json|notes/|decide/|tuning/
        |onset/|sign/|addendum/|next/|links/<link_id>/withdraw/)
    | shared/<secret>/report.pdf | sharing/<link_id>/stop/ | care/cover/<cover_id>/end/
    | invitations/<invitation_id>/withdraw/ | people/<user_id>/reactivate/
    | devices/<device_id>/(enable|disable|test)/
    | accounts/(download/|tokens/<token_id>/revoke/|two-factor/recovery-codes/download/
        |password/set/|login/code/confirm/|reauthenticate/code/.*)""",
    re.VERBOSE,
)
# Pages that no link leads to, by who opens them.
UNLINKED = {
    "nobody": [
        "accounts/inactive/",
        "accounts/confirm-email/",
        "accounts/confirm-email/<key>/",
        "accounts/password/reset/done/",
        "accounts/password/reset/key/<uidb36>-<key>/",
        "accounts/password/reset/key/done/",
        "invitations/patient/<token>/",
        "invitations/doctor/<token>/",
        "shared/<secret>/",
    ],
    "owner": ["accounts/logout/", "invitations/patient/<token>/"],
}
# Pages that answer a form: where it is, and its button.
ANSWERS = {
    "owner": [
        ("accounts/tokens/", "Make token"),
        ("recordings/<recording_id>/links/", "Make link"),
        ("accounts/two-factor/recovery-codes/generate/", "Make new codes"),
    ],
    "doctor": [("care/", "Make a link")],
    "admin": [("devices/<device_id>/token/", "Replace the token")],
}
# Recordings and routes that are also checked wide and dark.
RICHEST = {
    "nobody": ["api/v1/docs", "shared/<secret>/"],
    "owner": ["live", "strip", "urgent strip", "signed long", "home/", "record/"],
    "doctor": ["signed strip", "long", "urgent long", "inbox/", "patients/<patient_id>/", "agreement/"],
    "admin": ["system/"],
}
# Checked once, since no role changes them.
SAME_FOR_ALL = ("accounts/email/", "accounts/password/", "accounts/two-factor/totp/", "api/")
ERRORS = {
    "nobody": ["/shared/ended/", "/invitations/patient/spent/"],
    "admin": ["/no-such-page/", "/inbox/"],
}

# Sifted in the page, as axe's whole answer is slow to hand over.
SERIOUS_VIOLATIONS = """async () => (await axe.run({ resultTypes: ["violations"] })).violations
  .filter(({ impact }) => impact === "serious" || impact === "critical")
  .flatMap(({ id, nodes }) => nodes.slice(0, 3).map((at) => `${id} at ${at.target}: ${at.failureSummary}`))"""
# The share of a canvas's columns that hold the onset curve's blue.
CURVE_SHARE = """(canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const columns = new Set();
  for (let i = 0; i < data.length; i += 4) {
    if (data[i + 3] === 255 && data[i + 2] - data[i] > 90) columns.add((i / 4) % canvas.width);
  }
  return columns.size / canvas.width;
}"""


def route_of(url):
    return plain(resolve(urlsplit(url).path).route)


@pytest.fixture(scope="module")
def made(site):
    return site.fill_with("tests.system.browser.accessibility_data")


class Tour:
    """One visitor's way through the site."""

    def __init__(self, page, who, seen_already=()):
        self.page, self.who = page, who
        self.seen, self.linked, self.faults = set(seen_already), {}, []
        page.add_init_script(Axe().axe_script)
        page.on("console", self.note_console_error)

    def note_console_error(self, line):
        is_expected = urlsplit(line.location["url"]).path in ERRORS.get(self.who, [])
        if line.type == "error" and not (is_expected and "status of 4" in line.text):
            self.faults.append(f"{self.page.url} as {self.who}: {line.text}")

    def inspect(self, name):
        page = self.page
        page.wait_for_load_state()
        page.evaluate("document.querySelectorAll('details').forEach((folded) => { folded.open = true; })")
        expect(page.locator("[aria-busy=true]:visible, #reference:not(:has(.opblock))")).to_have_count(0)
        where = f"{name} as {self.who} at {page.viewport_size['width']} px"
        if (width_px := page.evaluate("document.documentElement.scrollWidth")) > page.viewport_size["width"]:
            self.faults.append(f"{where}: {width_px} px wide")
        self.faults += [f"{where}: {violation}" for violation in page.evaluate(SERIOUS_VIOLATIONS)]

    def check(self, name=None):
        self.inspect(name or urlsplit(self.page.url).path)
        self.seen.add(route_of(self.page.url))
        for path in self.page.eval_on_selector_all("a[href^='/']", "all => all.map(a => a.pathname)"):
            if not NOT_A_PAGE.fullmatch(route := route_of(path)):
                self.linked.setdefault(route, path)

    def visit(self, path, name=None):
        if (status := self.page.goto(path).status) != 200:
            self.faults.append(f"{path} as {self.who}: status {status}")
        self.check(name)

    def follow_links(self):
        tried = {""}
        while waiting := self.linked.keys() - self.seen - tried:
            tried.add(route := min(waiting))
            self.visit(self.linked[route])

    def confirm_password(self):
        """Otherwise the pages that change a login would all lead here."""
        self.page.goto("/accounts/reauthenticate/")
        self.page.locator("[name=password]").fill(PASSWORD)
        with self.page.expect_navigation():
            self.page.get_by_role("button", name="Confirm").click()

    def submit(self, path, button):
        self.page.goto(path)
        form = self.page.locator("form", has=self.page.get_by_role("button", name=button))
        for field in form.locator("[type=text]").all():
            field.fill("A label")
        with self.page.expect_navigation():
            form.get_by_role("button", name=button).click()
        self.check(f"the answer to {path}")

    def log_in_with_code(self, secret):
        self.page.goto("/accounts/login/")
        submit_login(self.page, self.who, PASSWORD)
        self.page.wait_for_url("**/authenticate/")
        self.check()
        self.linked.clear()
        code = auth.format_hotp_value(auth.hotp_value(secret, int(time.time()) // 30))
        self.page.locator("[name=code]").fill(code)
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name="Log out")).to_be_visible()


def take_tour(page, who, made, seen):
    tour = Tour(page, who, [route for route in seen if route.startswith(SAME_FOR_ALL)])
    paths = made["paths"]
    if who == "owner":
        tour.log_in_with_code(made["totp_secret"])
        tour.visit("/accounts/two-factor/reauthenticate/")
        tour.visit("/accounts/reauthenticate/")
    elif who != "nobody":
        log_in(page, who, PASSWORD)
    if who != "nobody":
        tour.confirm_password()
    recordings = made["recordings"] if who in ("owner", "doctor") else {}
    for kind, path in recordings.items():
        tour.visit(path, f"the {kind} recording")
        expect(page.locator(".live-paper")).to_have_count(int(kind == "live"))
        expect(page.locator("[data-onset]")).to_have_count(int(who == "doctor" and "long" in kind))
    for route in ["", *UNLINKED.get(who, [])]:
        tour.visit(paths[route])
    tour.follow_links()
    for route, button in ANSWERS.get(who, []):
        tour.submit(paths[route], button)
    for path in ERRORS.get(who, []):
        assert 400 < page.goto(path).status < 500
        tour.inspect(path)

    page.set_viewport_size({"width": DESK_PX, "height": 860})
    page.emulate_media(color_scheme="dark")
    for name in RICHEST[who]:
        tour.visit((recordings | paths)[name], f"{name} in the dark")
    page.close()
    return tour


def test_every_page_is_accessible_and_fits_a_phone(site, made, new_page):
    seen, faults = set(), []
    for who in ("owner", "doctor", "admin", "nobody"):
        tour = take_tour(new_page(site, PHONE_PX), who, made, seen)
        seen |= tour.seen
        faults += tour.faults
    missed = [route for route in made["paths"] if route not in seen and not NOT_A_PAGE.fullmatch(route)]
    faults += [f"/{route} was not reached: add it to UNLINKED or NOT_A_PAGE" for route in missed]
    assert not faults, "\n".join(faults)


def test_the_onset_card_says_in_words_what_it_draws_and_leads_to_the_ecg(site, made, new_page):
    page = log_in(new_page(site), "doctor", PASSWORD)
    page.route("**/onset/", lambda route: route.abort(), times=1)
    page.goto(made["recordings"]["long"])
    card = page.get_by_role("region", name="Onset risk")
    expect(card.get_by_role("alert")).to_contain_text("could not be loaded")
    card.get_by_role("button", name="Try again").press("Enter")
    # Of its 440 s, the first 300 have no score, and neither has what follows the AF at 360 s.
    canvas, paper = card.get_by_role("img"), page.locator("[data-sheet] canvas")
    expect(canvas).to_have_accessible_description(re.compile(r"Highest score 0\.\d\d.* of the [67]0 s"))
    expect(card.get_by_role("alert")).to_have_count(0)
    assert canvas.evaluate(CURVE_SHARE) == pytest.approx(55 / 440, abs=0.03)

    card.get_by_role("button", name="Show the ECG at the highest score").press("Enter")
    expect(paper).to_be_focused()
    for at_s, is_in_view in ((100, False), (390, True)):
        canvas.click(position={"x": 30 + (canvas.bounding_box()["width"] - 30) * at_s / 440, "y": 50})
        expect(paper).to_have_attribute("aria-busy", "false")
        expect(page.get_by_role("button", name="Reject", exact=True)).to_be_enabled(enabled=is_in_view)
    page.get_by_role("button", name="Reject", exact=True).click()
    expect(card.get_by_role("status")).to_contain_text("of the 2 min 30 s")
    assert canvas.evaluate(CURVE_SHARE) == pytest.approx(140 / 440, abs=0.03)


def test_a_bad_page_would_be_caught(chromium):
    tour = Tour(chromium.new_page(viewport={"width": PHONE_PX, "height": 844}), "nobody")
    tour.page.goto("data:text/html,<p style='width: 500px; color: silver'>Faint</p><button></button>")
    tour.page.evaluate("console.error('oops')")
    tour.inspect("a bad page")
    for fault in ("508 px wide", "color-contrast", "button-name", "oops"):
        assert fault in str(tour.faults)
