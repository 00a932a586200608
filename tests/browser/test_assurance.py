from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in
from tests.support.running import RunningPortal


def test_a_trader_opens_its_requirement_down_to_an_award_and_tries_a_bid(page):
    sign_in(page, "trader")
    page.goto("/credit/")
    expect(page.get_by_role("img", name="Collateral against requirement")).to_be_visible()
    assert_accessible(page)

    page.get_by_role("link", name="Parts of the requirement").click()
    page.get_by_role("region", name="Contracts").get_by_role("link").first.click()
    page.locator("#listing tbody a").first.click()
    expect(page.locator(".facts")).to_contain_text("hours = $")
    expect(page.locator("#listing tbody")).to_contain_text("acquired")
    assert_accessible(page)

    page.goto("/credit/what-if/")
    page.get_by_label("Source").fill("Pinewood Zone")
    page.get_by_label("Sink").fill("Harbor Zone")
    page.get_by_label("MW", exact=True).fill("900000")
    page.get_by_role("button", name="Work it out").click()
    expect(page.get_by_role("status")).to_contain_text("These bids would be rejected")
    assert_accessible(page)


def test_a_default_is_cured_by_cash_that_credit_staff_confirm(demo_home, open_page):
    with RunningPortal(demo_home(), "demo") as portal:
        speculator, credit = open_page(portal), open_page(portal)
        sign_in(speculator, "speculator")
        speculator.get_by_role("link", name="Cure your default").click()
        expect(speculator.locator(".note .countdown")).to_contain_text("in ")
        speculator.get_by_role("link", name="Post cash").click()
        speculator.get_by_label("Reference").fill("Wire 1")
        speculator.get_by_role("button", name="Post cash").click()

        sign_in(credit, "credit")
        credit.get_by_role("link", name="Confirm or refuse for Thin Ice").click()
        credit.get_by_role("link", name="Confirm", exact=True).click()
        credit.get_by_role("button", name="Confirm").click()
        credit.goto("/credit/defaults/")
        expect(credit.locator("tbody .badge").first).to_have_text("Cured")
        assert_accessible(credit)


def test_a_credit_analyst_works_through_the_home_page(demo_home, open_page):
    with RunningPortal(demo_home(), "demo") as portal:
        page = open_page(portal)
        sign_in(page, "credit")
        assert_accessible(page)
        page.get_by_role("link", name="Confirm or refuse for Alder").click()
        expect(page.locator(".facts")).to_contain_text("Unpaid bills")
        page.get_by_role("link", name="Release").click()
        page.get_by_role("button", name="Release").click()
        expect(page.locator(".heading .badge")).to_have_text("Released")

        page.goto("/")
        page.get_by_role("link", name="Follow up the default").click()
        page.get_by_label("Note").fill("The wire is on its way.")
        page.get_by_role("button", name="Add note").click()
        expect(page.get_by_text("The wire is on its way.")).to_be_visible()
        assert_accessible(page)

        page.get_by_role("main").get_by_role("link", name="Credit desk").click()
        expect(page.locator("tbody .badge").first).to_have_text("In default")
        assert_accessible(page)
        page.get_by_role("link", name="Stress").click()
        expect(page.get_by_role("img", name="Participants' losses").first).to_be_visible()
        assert_accessible(page)
