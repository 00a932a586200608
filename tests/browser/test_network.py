from io import StringIO

from playwright.sync_api import expect

from markets.grid.network import Network
from markets.grid.readers.matpower_writer import write_network
from markets.network.demo_grid import demo_grid
from tests.support.browser import assert_accessible, sign_in
from tests.support.running import RunningPortal


def test_staff_zoom_the_map_and_study_a_trial_right(page):
    sign_in(page, "operator")
    page.goto("/grid/")
    page.get_by_role("button", name="Zoom in").click()
    expect(page.locator(".map")).to_have_class("map zoomed")
    assert_accessible(page)

    page.get_by_role("link", name="Feasibility study").click()
    page.get_by_label("Source").fill("pinewood zone")
    page.get_by_label("Sink").fill("Harbor Zone")
    page.locator("#id_quantity_mw").fill("5,000")
    page.get_by_role("button", name="Test", exact=True).click()
    expect(page.get_by_text("Not feasible")).to_be_visible()
    expect(page.locator(".map .binding").first).to_be_attached()
    assert_accessible(page)


def press(page, name):
    with page.expect_navigation():
        page.locator("main").get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    with page.expect_navigation():
        page.locator("main").get_by_role("link", name=name, exact=True).first.click()


def model_without_a_border():
    grid = demo_grid()
    gone, out = grid.borders[0].bus, StringIO()
    kept = (branch for branch in grid.network.branches if gone not in (branch.from_bus, branch.to_bus))
    buses = tuple(bus for bus in grid.network.buses if bus.number != gone)
    write_network(out, Network(buses, tuple(branch._replace(number=n) for n, branch in enumerate(kept, 1))))
    return {"name": "Winter model.m", "mimeType": "text/plain", "buffer": out.getvalue().encode()}


def test_the_operator_changes_the_grid_and_a_trader_reads_it(open_page, demo_home):
    with RunningPortal(demo_home(), "demo") as portal:
        page = open_page(portal)
        sign_in(page, "operator")
        page.goto("/grid/")
        follow(page, "Upload a model")
        page.get_by_label("File").set_input_files(model_without_a_border())
        press(page, "Upload")
        expect(page.get_by_text("It cannot be activated")).to_be_visible()
        assert_accessible(page)

        follow(page, "Activate")
        page.get_by_label("In place of Northern Tie").fill("mossham")
        press(page, "Save")
        follow(page, "Activate")
        press(page, "Activate")
        expect(page.get_by_text("Mossham (bus 30) takes the place of Northern Tie (bus 157).")).to_be_visible()

        page.goto("/grid/inputs/outages/new/")
        page.get_by_label("Branch", exact=True).fill("Rookmere - Tullhaven")
        page.get_by_label("Normal rating (MW)").fill("1,000")
        press(page, "Save")

        sign_in(page, "trader")
        page.goto("/grid/inputs/outages/")
        page.locator("main").get_by_label("Search").fill("rookmere tullhaven")
        expect(page.locator("#listing tbody tr")).to_have_count(1)
        expect(page.locator("#listing tbody")).to_contain_text("1,000.0")
        assert_accessible(page)
