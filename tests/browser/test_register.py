from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in


def test_the_administrator_imports_a_right_and_undoes_the_import(page):
    sign_in(page, "operator")
    page.get_by_role("link", name="Register", exact=True).click()
    page.get_by_role("link", name="Import held rights").click()
    template = page.request.get(f"{page.url}?template=1").text()
    page.get_by_label("Or paste rows").fill(template.replace("OBLIGATION", "DUTY").replace("OPTION", "DUTY"))
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("alert")).to_contain_text("Nothing was saved")
    assert_accessible(page)

    page.get_by_label("Or paste rows").fill(template)
    page.get_by_role("button", name="Preview").click()
    assert_accessible(page)
    page.get_by_role("button", name="Add to the register").click()
    expect(page.locator("#listing tbody tr")).to_have_count(1)

    page.get_by_role("link", name="Imports", exact=True).click()
    page.get_by_role("link", name="Undo", exact=True).first.click()
    page.get_by_label("Reason").fill("It was only the template.")
    page.get_by_role("button", name="Undo the import").click()
    expect(page.locator("#listing tbody tr").first).to_contain_text("Undone")
