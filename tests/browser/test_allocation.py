from datetime import UTC, datetime, timedelta

import pytest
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
    expect(page.locator("#ceilings")).to_contain_text("Ask for 50.0 MW or less")
    page.get_by_label("MW", exact=True).fill("5")
    expect(page.locator("#ceilings")).to_contain_text("This request is eligible")
    assert_accessible(page)
    page.get_by_role("button", name="Enter request").click()

    page.get_by_role("link", name="Withdraw").click()
    page.get_by_role("button", name="Withdraw").click()
    expect(page.locator("tbody .badge").last).to_have_text("Withdrawn")
    page.get_by_role("link", name="Contracts").click()
    page.get_by_role("link", name="Timeline").click()
    assert_accessible(page)


def press(page, name):
    page.get_by_role("main").get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def test_an_administrator_records_a_shift_corrects_it_and_undoes_it(page):
    sign_in(page, "operator")
    page.goto("/allocation/shifts/new/")
    page.get_by_label("Zone", exact=True).select_option(label="Sound Zone")
    page.get_by_label("From", exact=True).select_option(label="Alder Power & Light")
    page.get_by_label("To", exact=True).select_option(label="Lantern Retail Supply")
    page.get_by_label("MW of peak load").fill("1800")
    page.get_by_label("Effective on").fill(str(datetime.now(UTC).date() + timedelta(days=30)))
    press(page, "Preview")
    # The 400 MW that are left, at a load factor of 0.58, support 232 of the 250 MW held.
    expect(page.locator("dt:has-text('Class A MW surrendered') + dd")).to_have_text("18.0")
    assert_accessible(page)
    press(page, "Record the shift")

    follow(page, "Correct")
    page.get_by_label("MW of peak load").fill("180")
    page.get_by_label("Reason").fill("The notice said 180 MW.")
    press(page, "Preview")
    assert_accessible(page)
    press(page, "Correct the shift")
    expect(page.get_by_text("8.18% of 2,200.0 MW")).to_be_visible()

    follow(page, "Undo")
    page.get_by_label("Reason").fill("No load moved.")
    press(page, "Preview")
    press(page, "Undo the shift")
    expect(page.locator(".heading .badge")).to_have_text("Undone")
    assert_accessible(page)


def test_an_administrator_follows_up_an_infeasible_right(page):
    sign_in(page, "operator")
    follow(page, "Follow up 1 infeasible Class A right")
    follow(page, "Record one")
    page.get_by_label("Under study in regional planning").check()
    page.get_by_label("Note").fill("Passed to the planners.")
    assert_accessible(page)
    press(page, "Record")
    expect(page.get_by_role("cell", name="Passed to the planners.")).to_be_visible()
    assert_accessible(page)


def test_a_utility_types_a_nomination_in_a_window_that_is_then_called_off(page):
    today = datetime.now(UTC).date()
    sign_in(page, "operator")
    page.goto("/allocation/steps/new/")
    page.get_by_label("Step").select_option(label="NSR nominations")
    page.get_by_label("Planning year").fill(str(today.year + 4))
    page.get_by_label("Opens").fill(f"{today - timedelta(days=2)}T09:00")
    page.get_by_label("Closes").fill(f"{today + timedelta(days=9)}T17:00")
    press(page, "Schedule")
    expect(page.locator(".heading .badge")).to_have_text("Open")
    step = page.url

    sign_in(page, "utility")
    page.goto(step)
    follow(page, "New request")
    for row, at, mw in ((1, "Sedgedale Gas", "50"), (5, "Harbor Zone", "40")):
        page.get_by_label(f"Location of row {row}").fill(at)
        page.get_by_label(f"MW of row {row}").fill(mw)
    expect(page.locator("#ceilings")).to_contain_text("This request is eligible")
    assert_accessible(page)
    press(page, "Enter request")
    expect(page.locator(".facts")).to_contain_text("40.0 MW")
    assert_accessible(page)

    sign_in(page, "operator")
    page.goto(step)
    follow(page, "Call off")
    page.get_by_label("Reason").fill("Scheduled too early.")
    page.locator("main button.danger").click()
    expect(page.locator("tbody .badge")).to_have_text("Not awarded")


def test_an_importer_opens_an_arrs_worth_and_requests_a_short_term_one(page):
    sign_in(page, "importer")
    page.goto("/allocation/arrs/")
    follow(page, "Northern Border → Central Hub")
    expect(page.locator("td summary")).to_have_count(12)
    assert_accessible(page)

    page.goto("/allocation/")
    follow(page, "Short-term ARRs")
    follow(page, "New request")
    expect(page.locator("#ceilings")).to_be_visible()
    if not page.get_by_text("Paths open to you").count():
        pytest.skip("On the year's last day, no day is left to request.")
    follow(page, "Northern Border → Central Hub")
    press(page, "Enter request")
    expect(page.locator(".heading .badge")).not_to_have_text("Submitted")
    assert_accessible(page)
