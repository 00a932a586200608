"""Following links to one page of every kind."""

import re

LINKS = "links => links.map(link => link.href.split('#')[0])"


def kind_of(address):
    return re.sub(r"\d+", "N", address.partition("?")[0])


def crawl(page, url):
    """Leaves `page` at each kind of page in turn, and yields its status and the address that linked to it."""
    waiting, seen = [(f"{url}/", "the sign-in")], {kind_of(f"{url}/")}
    while waiting:
        address, found_on = waiting.pop(0)
        try:
            answer = page.goto(address)
        except Exception as error:
            assert "Download is starting" in str(error), address  # noqa: PT017
            continue
        for link in page.eval_on_selector_all("a[href]", LINKS):
            if link.startswith(url) and kind_of(link) not in seen:
                seen.add(kind_of(link))
                waiting.append((link, address))
        if "html" in answer.headers["content-type"]:
            yield answer.status, found_on
