from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in
from tests.support.running import RunningPortal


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


def test_an_importer_commits_certifies_and_takes_a_right_that_staff_approve(demo_home, open_page):
    with RunningPortal(demo_home(), "demo") as portal:
        importer, operator = open_page(portal), open_page(portal)
        sign_in(importer, "importer")
        importer.get_by_role("link", name="Keep, commit or withdraw").click()
        importer.get_by_role("row", name="Can be committed").get_by_role("link").click()
        importer.get_by_role("link", name="Commit early").click()
        importer.get_by_role("button", name="Commit").click()
        expect(importer.get_by_text("it would get 200.0 MW")).to_be_visible()
        assert_accessible(importer)

        importer.goto("/icap/rights/")
        importer.get_by_role("link", name="Certify", exact=True).first.click()
        importer.get_by_label("$0 auction offer").check()
        importer.get_by_role("button", name="Certify").click()
        expect(importer.locator("tbody .badge").first).to_have_text("Certified")
        assert_accessible(importer)

        importer.goto("/")
        importer.get_by_role("link", name="Accept or decline").click()
        importer.get_by_role("link", name="Accept", exact=True).click()
        importer.get_by_role("button", name="Accept").click()
        sign_in(operator, "operator")
        operator.goto(importer.url)
        assert_accessible(operator)
        operator.get_by_role("link", name="Approve", exact=True).click()
        operator.get_by_role("button", name="Approve").click()
        importer.reload()
        expect(importer.locator(".heading .badge")).to_have_text("Approved")
