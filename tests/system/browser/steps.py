"""What a person does on the site."""

from playwright.sync_api import expect

from tests.support.people import PASSWORD

PATIENCE_MS = 120_000


def register(page, name):
    expect(sign_up(page, name).get_by_role("heading", name="Check your rhythm")).to_be_visible()
    return page


def sign_up(page, name):
    page.goto("/")
    page.get_by_role("link", name="Create an account").click()
    page.get_by_label("Username").fill(name)
    page.get_by_label("Email").fill(f"{name}@example.org")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password (again)").fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    page.wait_for_load_state()
    return page


def submit_login(page, name, password):
    page.locator("[name=login]").fill(name)
    page.locator("[name=password]").fill(password)
    page.get_by_role("button", name="Log in").click()


def log_in(page, name, password):
    page.goto("/accounts/login/")
    submit_login(page, name, password)
    expect(page.get_by_role("button", name="Log out")).to_be_visible()
    return page


def open_tab(page, name):
    page.get_by_role("navigation", name="Main").get_by_role("link", name=name).click()


def expect_result(page, title, zone):
    expect(page.get_by_role("heading", name=title)).to_be_visible()
    expect(page.locator("#gauge .scatterlayer .trace")).to_have_count(5)
    expect(page.locator("#pie .slice").first).to_be_visible()
    expect(page.locator("#columns .barlayer .point")).to_have_count(8)
    assert page.evaluate(ZONE_UNDER_NEEDLE) == zone
    assert page.locator(".strip canvas").first.evaluate(INK) > 500


ZONE_UNDER_NEEDLE = """() => {
  const { data } = document.getElementById("gauge");
  const needle = data.at(-1);
  const angle = Math.atan2(needle.y[0], needle.x[0]);
  const angles = (zone) => zone.x.map((x, i) => Math.atan2(zone.y[i], x));
  return data.find((zone) => Math.min(...angles(zone)) < angle && angle < Math.max(...angles(zone))).name;
}"""

# How many pixels of a canvas are dark.
INK = """(canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
  .filter((level, i) => i % 4 === 0 && level < 120).length"""
