from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in


def test_an_importer_sees_the_outlook_requests_and_withdraws(page):
    sign_in(page, "importer")
    page.get_by_role("link", name="Import board").click()
    expect(page.locator(".note .countdown").first).to_contain_text("in ")
    assert_accessible(page)

    page.get_by_role("link", name="Request import rights").click()
    page.get_by_label("Area").select_option("Northland")
    page.get_by_role("checkbox").nth(2).check()
    page.get_by_label("MW in each month").fill("50")
    # 950 MW are available to 400 + 650 + 50 MW of requests.
    expect(page.locator("#outlook tbody tr")).to_contain_text(["43.2"])
    assert_accessible(page)
    page.get_by_role("button", name="Request", exact=True).click()

    page.locator("tbody a").click()
    expect(page.get_by_text("it would get 43.2 MW")).to_be_visible()
    page.get_by_role("link", name="Withdraw").click()
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator(".heading .badge")).to_have_text("Withdrawn")
