"""The first day of a real installation, which holds nothing yet."""

import re
import time

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from playwright.sync_api import expect

from tests.browser.crawl import crawl
from tests.support.browser import assert_accessible, sign_in
from tests.support.running import RunningPortal

PASSWORD = "a long enough phrase"


@pytest.fixture
def portal(tmp_path):
    with RunningPortal(tmp_path / "home", "serve") as running:
        running.succeed("createadmin", "--username", "desk", "--email", "desk@iso.example", feed=PASSWORD)
        yield running


def set_up_second_factor(page):
    page.fill("[name=password]", PASSWORD)
    page.get_by_role("button", name="Confirm").click()
    expect(page).to_have_url(re.compile("/2fa/totp/activate/"))
    assert_accessible(page)
    secret = page.get_by_label("Authenticator secret").input_value()
    page.get_by_label("Authenticator code").fill(format_hotp_value(hotp_value(secret, int(time.time()) // 30)))
    page.get_by_role("button", name="Activate").click()
    assert len(page.get_by_label("Unused codes").input_value().split()) == 10
    assert_accessible(page)


def apply(page):
    page.goto("/accounts/login/")
    page.get_by_role("link", name="Apply to join the market").click()
    answers = {"company": "North Co", "code": "north", "name": "North desk", "email": "desk@north.example"}
    for name, value in (answers | {"username": "north", "password": "too short"}).items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("alert")).to_contain_text("12 characters")
    assert_accessible(page)
    page.fill("[name=password]", PASSWORD)
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_role("status")).to_contain_text("Your application is in")


def test_an_administrator_opens_the_market_and_admits_its_first_company(open_page, portal):
    operator, member = open_page(portal), open_page(portal)
    sign_in(operator, "desk", PASSWORD)
    set_up_second_factor(operator)
    apply(member)

    operator.goto("/")
    expect(operator.get_by_role("link", name=re.compile("network model", re.IGNORECASE)).first).to_be_visible()
    assert_accessible(operator)
    operator.get_by_role("link", name="Approve or refuse the application of North Co").click()
    operator.get_by_role("button", name="Approve").click()
    expect(operator.get_by_role("status")).to_contain_text("North Co is approved")

    sign_in(member, "north", PASSWORD)
    expect(member.get_by_role("heading", level=1)).to_have_text("North Co")
    for page in (operator, member):
        answers = [(page.url, status) for status, _ in crawl(page, portal.url)]
        assert len(answers) > 30
        assert [(address, status) for address, status in answers if status != 200] == []


def test_the_api_page_lists_the_endpoints(open_page, demo):
    page = open_page(demo)
    page.goto("/api/docs/")
    page.wait_for_selector("[data-tag=windows]")
    assert_accessible(page)
    page.click("[data-tag=windows]")
    expect(page.get_by_text("/api/v1/windows/").first).to_be_visible()
