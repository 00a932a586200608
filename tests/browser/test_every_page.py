"""Each of the demo's users follows links to every kind of page that they are offered."""

import re

import pytest

from tests.browser.crawl import crawl, kind_of
from tests.support.browser import sign_in, violations

SPILLS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
# Column and file names are code on purpose, and are set as such. The API's page is all code.
PROSE = """() => {
  for (const code of document.querySelectorAll("code, pre, textarea, #api-docs")) code.remove();
  return document.querySelector("main").innerText;
}"""
# "None" is a word too, so it counts only where a figure should be.
RAW = re.compile(r"\b(?:ON|OFF)_PEAK\b|[$(]None|None MW|\bnan\b|Decimal\(|object \(|\d{4}-\d\d-\d\d[T ]\d\d:")


@pytest.fixture(scope="module")
def audited():
    """axe is slow, so each kind of page meets it once, as the first user to reach it."""
    return set()


def faults_of(page, audited):
    if page.evaluate(SPILLS):
        yield "is wider than a phone"
    if kind_of(page.url) not in audited:
        audited.add(kind_of(page.url))
        yield from violations(page)
    if page.locator("h1:visible").count() != 1:
        yield "needs one main heading"
    if raw := RAW.search(page.evaluate(PROSE)):
        yield f"shows the raw value {raw[0]!r}"


@pytest.mark.parametrize("username", ["operator", "credit", "utility", "trader", "importer"])
def test_every_page_answers_fits_a_phone_is_accessible_and_shows_no_raw_value(open_page, demo, audited, username):
    page = open_page(demo, width=390)
    sign_in(page, username)
    faults, pages = [], 0
    for status, found_on in crawl(page, demo.url):
        found = faults_of(page, audited) if status == 200 else [f"answers {status}, linked from {found_on}"]
        faults += [f"{page.url} {fault}" for fault in found]
        pages += 1
    assert pages > 40
    assert not faults, "\n".join(faults)
