from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in


def test_a_trader_buys_from_the_board_and_finds_the_trade_in_the_register(page):
    sign_in(page, "trader")
    page.get_by_role("link", name="Secondary market").click()
    assert_accessible(page)
    offers = page.locator("tbody tr", has_text="Anyone").filter(has_not_text="Kestrel")
    offers.first.get_by_role("link", name="Posting").click()
    page.get_by_role("link", name="Buy", exact=True).click()
    page.get_by_label("MW to buy").fill("0.1")
    assert_accessible(page)
    page.get_by_role("button", name="Confirm the trade").click()
    expect(page.locator(".heading .badge")).to_have_text("Confirmed")

    page.locator(".facts a").first.click()
    expect(page.get_by_role("region", name="Holders")).to_contain_text("Kestrel Hill Trading")
    expect(page.get_by_role("link", name="Post for trade")).to_be_visible()
    assert_accessible(page)
