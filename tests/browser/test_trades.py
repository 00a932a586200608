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


def test_a_utility_posts_a_right_and_withdraws_it(page):
    sign_in(page, "utility")
    page.get_by_role("link", name="Secondary market").click()
    page.get_by_role("link", name="Post a right").click()
    assert_accessible(page)
    page.get_by_role("link", name="Post", exact=True).first.click()
    page.get_by_label("MW", exact=True).fill("0.1")
    page.get_by_label("Price").fill("12.50")
    page.get_by_role("button", name="Post", exact=True).click()
    expect(page.locator(".heading .badge")).to_have_text("Open")
    assert_accessible(page)
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator(".heading .badge")).to_have_text("Withdrawn")
