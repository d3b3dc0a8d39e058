import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 90_000
OFF_THE_NETWORK = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


# Not for the session: Playwright holds an event loop, which would break tests that run their own.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        assert not os.environ.get("CI"), "CI needs chromium on PATH"
        pytest.skip("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFF_THE_NETWORK.split())


@pytest.fixture
def visit(browser):
    """Opens a page. Its errors, and its requests to other hosts, fail the test.

    `expected` is text found in those errors that the test brings about.
    """
    complaints = []

    def open_page(url, expected=(), **options):
        context = browser.new_context(timezone_id="Asia/Tokyo", **options)
        stack.callback(context.close)
        page = context.new_page()
        page.set_default_timeout(PATIENCE_MS)
        home = ("/".join(url.split("/")[:3]), "data:")

        def complain(text):
            if not any(part in text for part in expected):
                complaints.append(text)

        page.on("console", lambda message: message.type == "error" and complain(message.text))
        page.on("pageerror", lambda error: complain(str(error)))
        page.on("request", lambda request: request.url.startswith(home) or complain(request.url))
        page.goto(url)
        return page

    with ExitStack() as stack:
        yield open_page
    assert complaints == []
