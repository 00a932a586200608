import re

from playwright.sync_api import expect

from tests.support.browser import assert_accessible, sign_in
from tests.support.running import RunningPortal

PASSWORD = "a long and private phrase"


def click(page, role, name):
    page.get_by_role(role, name=name, exact=True).click()


def register(page):
    page.goto("/apply/")
    details = {"company": "Heron Flats Energy", "code": "HERON", "name": "Heron desk", "email": "desk@heron.example"}
    for name, value in {**details, "username": "heron", "password": PASSWORD}.items():
        page.fill(f"main [name={name}]", value)
    page.select_option("[name=kind]", "trader")
    page.press("[name=password]", "Enter")
    page.wait_for_url(lambda address: "/apply/" not in address)

    sign_in(page, "operator")
    page.get_by_role("link", name="application of Heron Flats Energy").click()
    click(page, "button", "Approve")
    expect(page.locator(".heading .badge")).to_have_text("Approved")


def post_collateral(page):
    sign_in(page, "heron", PASSWORD)
    page.goto("/credit/collateral/cash/")
    page.get_by_label("Amount").fill("5,000,000")
    page.get_by_label("Reference").fill("Transfer 1")
    click(page, "button", "Post cash")
    page.wait_for_url(re.compile(r"/collateral/\d+/"))
    entry = page.url
    sign_in(page, "credit")
    page.goto(entry)
    page.get_by_role("link", name="Confirm").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator(".heading .badge")).to_have_text("Confirmed")


def test_a_new_company_registers_bids_and_gets_a_published_award(open_page, demo_home):
    with RunningPortal(demo_home(), "demo") as portal:
        page = open_page(portal)
        register(page)
        post_collateral(page)
        source, sink, other = (
            name for (name,) in portal.sql("SELECT name FROM network_location WHERE kind = 'zone' ORDER BY 1 LIMIT 3")
        )

        sign_in(page, "heron", PASSWORD)
        page.get_by_role("link", name="Bid in Monthly auction").click()
        page.get_by_label("Source").first.fill(source)
        page.get_by_label("Sink").first.fill(sink)
        page.get_by_label("MW", exact=True).first.fill("1.5")
        expect(page.locator("[data-last-price]").first).to_have_text(re.compile(r"\d|–"))
        page.keyboard.press("Tab")
        page.keyboard.type("90000")
        page.keyboard.press("ArrowDown")
        page.keyboard.type("2.05")
        page.keyboard.press("Tab")
        page.keyboard.type("-90000\n")
        expect(page.get_by_role("alert")).to_contain_text("Row 2, MW")
        assert_accessible(page)
        page.locator("[aria-invalid=true]").fill("2")
        page.keyboard.press("Enter")
        expect(page.get_by_role("status").first).to_contain_text("2 bids entered")
        my_bids = page.url.partition("?")[0]

        click(page, "link", "Network service bid")
        for number, cells in {1: (source, 5, 10), 2: (other, 5, 20), 4: (sink, 8, -90000)}.items():
            for name, value in zip(("location", "quantity_mw", "price"), cells, strict=True):
                page.fill(f"[name=row{number}-{name}]", str(value))
        expect(page.locator("#curves .legend li")).to_have_count(3)
        assert_accessible(page)
        click(page, "button", "Enter the bid")
        expect(page.locator("#listing tbody tr")).to_have_count(5)

        sign_in(page, "operator")
        page.goto(my_bids.removesuffix("bids/"))
        click(page, "link", "Close now")
        click(page, "button", "Close now")
        click(page, "link", "Publish")  # The page follows the worker, and offers this once the proof holds.
        click(page, "button", "Publish")
        expect(page.locator(".heading .badge")).to_have_text("Published")
        assert_accessible(page)

        sign_in(page, "heron", PASSWORD)
        page.goto(my_bids)
        expect(page.locator("#listing .badge")).to_have_text(["Awarded", *["Not awarded"] * 4])
        page.locator("#listing tbody a").first.click()
        expect(page.get_by_text("below your bid")).to_be_visible()
        assert_accessible(page)
        held = "SELECT quantity_mw FROM register_holding JOIN portal_participant p ON p.id = participant_id"
        held += " WHERE code = 'HERON'"
        assert portal.sql(held) == [(1.5,)]


def test_a_trader_on_a_phone_looks_a_path_up_and_gets_one_row_to_type_in(page):
    page.set_viewport_size({"width": 390, "height": 850})
    sign_in(page, "trader")
    page.get_by_role("link", name=re.compile("Review your .* bids in Monthly auction")).click()
    expect(page.locator(".entry tbody tr")).to_have_count(1)
    click(page, "button", "Add a row")
    expect(page.locator(".entry tbody tr")).to_have_count(2)

    click(page, "link", "Past prices")
    page.get_by_role("link", name="→").first.click()
    expect(page.get_by_role("img", name="Price by the day of publication")).to_be_visible()
    assert_accessible(page)
    page.locator("#listing td.figure a").first.click()
    expect(page.get_by_role("heading", name="What makes up the price")).to_be_visible()
