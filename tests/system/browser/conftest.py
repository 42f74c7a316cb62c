import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

PATIENCE_MS = 120_000

expect.set_options(timeout=PATIENCE_MS)


# Not for the whole run: Playwright keeps an event loop going, and async tests need their own.
@pytest.fixture(scope="module")
def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("needs Chromium (put it on PATH, or set CHROMIUM)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def new_page(chromium):
    """Opens a browser of its own. A script error, a policy breach or a request elsewhere fails the test."""
    contexts, faults = [], []

    def new_page(site, width=1280):
        contexts.append(chromium.new_context(base_url=site.url, viewport={"width": width, "height": 844}))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(site.url) or faults.append(request.url))
        return page

    yield new_page
    for context in contexts:
        context.close()
    assert faults == []
