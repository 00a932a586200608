from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in
from tests.support.running import RunningPortal


def test_a_corrected_month_is_settled_again_and_its_holder_finds_the_hours(open_page, demo_home):
    with RunningPortal(demo_home(), "demo") as portal:
        page = open_page(portal)
        sign_in(page, "operator")
        page.get_by_role("link", name="again: prices have been corrected").click()
        page.get_by_role("link", name="Settle again").click()
        page.get_by_label("Reason").fill("A stale gas price.")
        page.get_by_role("button", name="Work it out").click()
        page.get_by_role("link", name="Issue the statements").click()
        page.get_by_role("button", name="Issue the statements").click()
        expect(page.locator(".heading .badge")).to_have_text("Issued")
        assert_accessible(page)

        sign_in(page, "trader")
        page.goto("/statements/")
        page.get_by_role("link", name="version 2").first.click()
        expect(page.get_by_text("A stale gas price.")).to_be_visible()
        assert_accessible(page)
        page.get_by_role("link", name="See the rights that changed").click()
        page.locator("tbody a[href*='/statements/items/']").first.click()
        page.get_by_role("link", name="Show only those").click()
        expect(page.get_by_role("columnheader", name="Earned before")).to_be_visible()
        assert 1 <= page.locator("tbody tr").count() <= 3
        assert_accessible(page)
        page.get_by_role("navigation").get_by_role("link", name="Congestion fund").first.click()
        expect(page.get_by_role("columnheader", name="Closing balance")).to_be_visible()
        assert_accessible(page)

        sign_in(page, "credit")
        page.goto("/statements/")
        page.get_by_role("link", name="Record payments").click()
        header, *rows = page.request.get("/statements/payments/upload/?template").text().lstrip("\ufeff").splitlines()
        page.get_by_label("Or paste rows").fill("\n".join([header, *(f"{row}Batch 7" for row in rows)]))
        page.get_by_label("Or paste rows").evaluate("box => box.form.requestSubmit()")
        expect(page.get_by_text("From participants")).to_be_visible()
        assert_accessible(page)
        page.get_by_role("button", name="Record the payments").click()
        expect(page.get_by_role("cell", name="Batch 7")).to_have_count(len(rows))
        assert_accessible(page)
