from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in


def test_a_utility_sees_its_room_requests_a_class_a_right_and_withdraws(page):
    sign_in(page, "utility")
    page.get_by_role("link", name="Check your requests for Class A").click()
    assert_accessible(page)

    page.get_by_role("link", name="New request").click()
    page.get_by_label("Source").fill("Otterton Nuclear")
    page.get_by_label("Sink").fill("Harbor Zone")
    page.get_by_label("MW", exact=True).fill("60")
    # 35% of the station's 1,000 MW is owned, and 300 MW of that back a right already.
    expect(page.locator("#rooms")).to_contain_text("Ask for 50.0 MW or less")
    page.get_by_label("MW", exact=True).fill("5")
    expect(page.locator("#rooms")).to_contain_text("This request is eligible")
    assert_accessible(page)
    page.get_by_role("button", name="Enter request").click()

    page.get_by_role("link", name="Withdraw").click()
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("tbody .badge").last).to_have_text("Withdrawn")
    page.get_by_role("link", name="Contracts").click()
    page.get_by_role("link", name="Timeline").click()
    assert_accessible(page)
