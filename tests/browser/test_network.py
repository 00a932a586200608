from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in


def test_staff_zoom_the_map_and_study_a_trial_right(page):
    sign_in(page, "operator")
    page.goto("/grid/")
    page.get_by_role("button", name="Zoom in").click()
    expect(page.locator(".map")).to_have_class("map zoomed")
    assert_accessible(page)

    page.get_by_role("link", name="Feasibility study").click()
    page.get_by_label("Source").fill("pinewood zone")
    page.get_by_label("Sink").fill("Harbor Zone")
    page.locator("#id_mw").fill("5,000")
    page.get_by_role("button", name="Test", exact=True).click()
    expect(page.get_by_text("Not feasible")).to_be_visible()
    expect(page.locator(".map .binding").first).to_be_attached()
    assert_accessible(page)
