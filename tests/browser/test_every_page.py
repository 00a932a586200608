"""Each of the demo's users follows links to every kind of page that they are offered."""

import re

import pytest

from tests.support.browser import sign_in

LINKS = "links => links.map(link => link.href.split('#')[0])"
SPILLS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"


def kind_of(address):
    return re.sub(r"\d+", "N", address.partition("?")[0])


@pytest.mark.parametrize("username", ["operator", "credit", "utility", "trader", "importer"])
def test_no_link_is_dead_and_no_page_spills_off_a_phone(open_page, demo, username):
    page = open_page(demo, width=390)
    sign_in(page, username)
    waiting, seen, faults = [(f"{demo.url}/", "the sign-in")], {kind_of(f"{demo.url}/")}, []
    while waiting:
        address, found_on = waiting.pop()
        try:
            answer = page.goto(address)
        except Exception as error:
            assert "Download is starting" in str(error), address  # noqa: PT017
            continue
        if answer.status != 200:
            faults.append(f"{address}, linked from {found_on}, answers {answer.status}")
        elif page.evaluate(SPILLS):
            faults.append(f"{address} is wider than a phone")
        for link in page.eval_on_selector_all("a[href]", LINKS):
            if link.startswith(demo.url) and kind_of(link) not in seen:
                seen.add(kind_of(link))
                waiting.append((link, address))
    assert len(seen) > 40
    assert not faults, "\n".join(faults)
