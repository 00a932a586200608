"""A pytest plugin for tests in Chromium against the real `tieline demo`, with its real worker."""

import fcntl
import os
import shutil

import pytest

from tests.support.running import RunningPortal, needs
from tests.support.services import NO_DISK_WAITS

DEMO_PASSWORD = "tieline-demo"
WCAG_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
PATIENCE_MS = 90_000  # It only ends a hang, and is no target.
# Playwright would type into a page whose scripts are still on their way, but waits for what it cannot see.
HIDDEN_UNTIL_LOADED = """{
  const veil = new CSSStyleSheet();
  veil.replaceSync("html { visibility: hidden }");
  document.adoptedStyleSheets = [veil];
  addEventListener("load", () => (document.adoptedStyleSheets = []));
}"""


def sign_in(page, username, password=DEMO_PASSWORD):
    page.context.clear_cookies()
    page.goto("/accounts/login/")
    page.fill("input[name=login]", username)
    page.fill("input[name=password]", password)
    page.press("input[name=password]", "Enter")
    page.wait_for_url(lambda address: "/accounts/login/" not in address)


def violations(page):
    from axe_playwright_python.sync_playwright import Axe

    page.wait_for_load_state()
    results = Axe().run(page, options={"runOnly": WCAG_AA, "resultTypes": ["violations"], "preload": False})
    return [f"{each['help']}: {[node['target'] for node in each['nodes']]}" for each in results.response["violations"]]


def assert_accessible(page):
    assert not (found := violations(page)), "\n".join([page.url, *found])


@pytest.fixture(scope="session")
def demo_home(tmp_path_factory):
    """`demo_home()` gives a new TIELINE_HOME holding the demo, which `tieline demo` builds once for all tests."""
    base = tmp_path_factory.getbasetemp()
    built = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "built-demo"
    with built.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not built.exists():
            with RunningPortal(tmp_path_factory.mktemp("building"), "demo") as portal:
                pass
            (portal.database.data / "postgresql.auto.conf").write_text(NO_DISK_WAITS)
            portal.home.rename(built)
    copies = []

    def copy():
        copies.append(shutil.copytree(built, tmp_path_factory.mktemp("demo") / "home"))
        return copies[-1]

    yield copy
    for home in copies:
        shutil.rmtree(home)


@pytest.fixture(scope="session")
def demo(demo_home):
    """One running demo that the tests share. A test that moves the clock runs its own from `demo_home()`."""
    with RunningPortal(demo_home(), "demo") as portal:
        yield portal


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running, which Django's ORM refuses, so it ends with each module."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = needs("Chromium", next(filter(None, map(shutil.which, names)), None))
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def open_page(browser):
    """`open_page(portal)` gives a page with cookies of its own. Any error in its console fails the test."""
    errors, contexts = [], []

    def note(message):
        # A form that comes back with its errors, or a refusal, is an answer and no fault.
        refused_page = message.location["url"] == message.page.url and "status of 4" in message.text
        if message.type == "error" and not refused_page:
            errors.append(f"{message.location['url']}: {message.text}")

    def open_page(portal, width=1400):
        context = browser.new_context(base_url=portal.url, viewport={"width": width, "height": 900})
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(HIDDEN_UNTIL_LOADED)
        context.on("console", note)
        context.on("weberror", lambda error: errors.append(str(error.error)))
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert not errors


@pytest.fixture
def page(open_page, demo):
    return open_page(demo)
