import io
import subprocess
import sys
import zipfile
from datetime import timedelta

import pytest

from markets.auctions import disclosure, findings, rules
from markets.auctions.models import Auction
from markets.clearing.verifier.findings import ALLOWED
from markets.network.models import Interface
from portal.calendar import EASTERN
from portal.rulebook.amendments import amend
from portal.windows import timetable
from tests.markets.auctions.checks import url
from tests.support.auctions import close, enter, fresh, open_annual, open_long_term, publish, publish_cleared, row
from tests.support.market import make_user, set_rules, web
from tests.support.network import make_location
from tests.support.register import give_right
from tests.support.running import MANAGE


def actions_of(page):
    """By label, whether it is the main one."""
    return {action.label: action.primary for action in page.context["actions"]}


@pytest.mark.parametrize(
    ("kind", "choices", "name", "periods"),
    [
        ("monthly", {"first": "2027-03", "balance_of_period": "on"}, "Monthly auction Mar 2027", 10),
        ("monthly", {"first": "2027-03"}, "Monthly auction Mar 2027", 1),
        ("annual", {"first": 2028, "quarters": "on"}, "Annual auction 2028", 4),
        ("long_term", {"first": 2028, "years": 5}, "Long-term auction 2028 – 2032", 5),
    ],
)
def test_the_scheduling_form_works_with_the_times_that_it_suggests(people, lines, kind, choices, name, periods):
    """It is February 2027, the month in which March is usually sold."""
    client = web(people.operator)
    form = client.get(url("schedule", kind)).context["form"]
    times = {
        box.name: f"{box.initial.astimezone(EASTERN.zone):%Y-%m-%dT%H:%M}" for pair in form.timetable for box in pair
    }
    response = client.post(url("schedule", kind), {**choices, **times, "capability": "50%"}, follow=True)

    auction = Auction.objects.get()
    assert (auction.name, len(auction.periods), auction.capability) == (name, periods, 0.5)
    assert auction.round_count == (4 if kind == "annual" else 1)
    opens_on = {"monthly": "2027-02-16", "annual": "2027-11-02", "long_term": "2027-09-02"}[kind]
    assert str(EASTERN.day_of(response.context["round"].window.opens_at)) == opens_on


def test_each_bid_says_why_and_which_limits_make_up_its_price(people, clock, march):
    rows = row("A", "C", 60, 9), row("A", "C", 60, 5), row("A", "C", 10, 4), row("B", "C", 300, 2), row("A", "B", 10, 1)
    bids = enter(people.own, march, clock, *rows)
    publish(people, march, clock)
    pages = [web(people.own).get(url("bid", bid)).context for bid in bids]

    assert [(page["status"], page["why"][:44]) for page in pages[:3]] == [
        ("Awarded", "The price, $5.00, is $4.00 below your bid."),
        ("Partly awarded", "The price, $5.00, equals your bid, which set"),
        ("Not awarded", "The price, $5.00, is $1.00 above your bid."),
    ]
    parts = [(part["effect"], round(part["price"], 2)) for part in pages[4]["make_up"].rows]
    assert parts == [(pytest.approx(1), 5), (pytest.approx(-1), -2), (None, 3)]
    assert web(people.own).get(url("bids", march), {"outcome": "none"}).context["listing"].page.paginator.count == 2


def test_the_administrator_throws_away_clears_again_and_publishes(people, clock, march):
    enter(people.own, march, clock, row("A", "C", 150, 5))
    close(people, march, clock)
    client = web(people.operator)
    assert "Review and publish" in client.get("/").text
    assert "Wrong outages" in client.post(url("discard", march), {"reason": "Wrong outages"}, follow=True).text
    assert f"Clear {march} again" in client.get("/").text
    assert "<progress" in client.post(url("clear", march), follow=True).text

    clock.advance()
    page = client.post(url("publish", march), {"clear": fresh(march).clear_id}, follow=True)
    assert "<progress" in page.text
    assert list(actions_of(page)) == ["Throw the clear away", "Call off"]
    clock.advance()
    assert client.get(url("round", march)).context["state"] == "published"
    assert "$500.00" in web(people.own).get("/").text


def test_each_of_two_administrators_is_told_their_own_part_in_publishing(people, clock, march):
    set_rules(people, clock.now, **{"second_person.publish_results": "yes"})
    first, second = web(people.operator), web(make_user("second", ["market_admin"]))
    close(people, march, clock)
    assert "Propose publishing" in first.get(url("publish", march)).text

    assert "Publish" not in actions_of(first.post(url("publish", march), follow=True))
    late_proposal = second.post(url("publish", march), {"is_proposal": "True"}, follow=True)
    assert ("Nothing was done" in late_proposal.text, actions_of(late_proposal)["Publish"]) == (True, True)
    assert "has proposed this" in second.get(url("publish", march)).text
    assert "Review and publish" not in first.get("/").text + second.get("/").text
    assert "Confirm as second person" in second.get("/").text

    tomorrow = EASTERN.day_of(clock.now) + timedelta(days=1)
    amend({"second_person.publish_results": "no"}, effective_on=tomorrow, reason="x", by=people.operator, now=clock.now)
    clock.advance(days=1)
    assert actions_of(web(people.operator).get(url("round", march)))["Publish"]


def test_a_round_that_is_called_off_has_no_countdown_and_no_standing_bid(people, clock, march):
    (bid,) = enter(people.own, march, clock, row("A", "C", 150, 5))
    timetable.cancel(march.window_id, reason="Bad model", by=people.operator, now=clock.now)
    for address in (
        url("rounds"),
        url("round", march),
        url("bids", march),
        url("bid", bid),
        url("receipt", bid.receipt),
    ):
        text = web(people.own).get(address).text
        assert ("countdown" in text, "Standing" in text, "Cancelled" in text) == (False, False, True), address


def test_a_long_term_round_asks_for_a_years_price_and_goes_on_with_the_same_strip(people, clock, lines):
    (auction_round,) = open_long_term(people, clock, years=5)
    typed = {
        "source": "A",
        "sink": "C",
        "side": "BUY",
        "start": "2029-01",
        "end": "2031-12",
        "quantity_mw": 5,
        "price": 9,
    }
    page = web(people.own).post(url("enter", auction_round), {f"row1-{k}": v for k, v in typed.items()}, follow=True)
    assert "for the whole term. <" not in page.text
    assert "$/MW for one year" in web(people.own).get(url("upload", auction_round)).text
    following = page.context["entry"].rows[0].initial
    assert (following["start"], following["end"]) == ("2029-01", "2031-12")


def test_a_large_result_folder_is_made_by_a_worker_and_not_in_a_request(people, clock, march, monkeypatch):
    monkeypatch.setattr(disclosure, "LARGEST_ON_REQUEST_BYTES", 0)
    set_rules(people, clock.now, **{rules.DISCLOSURE_LAG.key: "0"})
    enter(people.own, march, clock, row("A", "C", 150, 5))
    publish_cleared(close(people, march, clock), by=people.operator, now=clock.now)
    assert "is being made" in web(people.own).get(url("folder", march)).text

    clock.advance()
    monkeypatch.delattr(disclosure, "result_zip")
    folder = zipfile.ZipFile(io.BytesIO(web(people.own).get(url("folder", march)).content))
    assert b",100.0,5.000000000" in folder.read("awards.csv")


def test_bids_and_a_folder_that_verifies_come_after_the_lag_under_masked_names(people, clock, lines, tmp_path):
    make_location(people, "HUB", "hub", {"A": 1, "B": 3})
    first, second = open_annual(people, clock, rounds=2, quarters=True)
    enter(people.own, first, clock, row("HUB", "C", 500, 7))
    publish(people, first, clock)
    enter(people.own, second, clock, row("HUB", "C", 10, 1, side="SELL", bid_id="private"))
    enter(
        people.rival,
        second,
        clock,
        row("B", "C", 500, 12),
        row("B", "C", 3, 4, "ON_PEAK", start="2028-01", end="2028-03"),
    )
    second = publish(people, second, clock)
    path = {"source": "B", "sink": "C", "class": "24H"}

    clock.set(second.disclosed_at - timedelta(seconds=1))
    assert f"{second.disclosed_at:%Y-%m-%d}" == "2027-05-17"
    assert web(people.own).get(url("folder", second)).status_code == 409
    assert web(people.own).get(url("path", second), path).context["chart"] is None

    clock.set(second.disclosed_at)
    client = web(people.own)
    assert client.get(url("path", second), path).context["chart"].series[0].points == [(0, 12), (500, 12)]
    listed = client.get(url("disclosed", second), {"export": "csv"}).text
    zipfile.ZipFile(io.BytesIO(client.get(url("folder", second)).content)).extractall(tmp_path)
    texts = " ".join([listed, *(file.read_text() for file in tmp_path.rglob("*.*"))])
    assert not any(name in texts for name in ("OWN", "RIVAL", "Rival", "private"))
    bidder, bid_id, *_ = listed.splitlines()[1].split(",")
    assert f"{bid_id},{bidder},HUB,C" in (tmp_path / "awards.csv").read_text()
    assert subprocess.run([sys.executable, MANAGE, "verify", tmp_path], capture_output=True).returncode == 0


def test_published_prices_are_listed_drawn_and_offered_as_a_file(people, clock, march):
    enter(people.own, march, clock, row("A", "C", 150, 5, "ON_PEAK"), row("A", "C", 150, 2, start="2027-04"))
    publish(people, march, clock)
    client = web(people.rival)

    (listed,) = client.get(url("prices", march), {"q": "c"}).context["listing"].rows
    assert (listed.location, listed.on_peak, listed.off_peak, listed.all_hours) == ("C", 5, None, None)
    (listed,) = client.get(url("prices", march), {"q": "c", "period": "2027-04"}).context["listing"].rows
    assert listed.all_hours == pytest.approx(2)
    assert "C,ON_PEAK,2027-03,5.0" in client.get(url("prices-file", march)).text
    assert "<svg" in client.get(url("grid", march), {"time_class": "OFF_PEAK"}).context["drawing"]


def test_a_binding_interface_is_drawn_as_its_branches(people, clock, march):
    Interface.objects.create(name="Both", branches=[1, 2], factors=[1, 1], forward_limit_mw=50)
    enter(people.own, march, clock, row("A", "C", 80, 5))
    march = publish(people, march, clock)

    assert set(march.clear.limits.values_list("name", "branch")) == {("Both", None)}
    assert "Binding line" in web(people.own).get(url("grid", march)).context["drawing"]


def test_home_pages_follow_the_open_round(people, clock, march):
    assert f"Bid in {march}" in web(people.own).get("/").text
    enter(people.own, march, clock, row("A", "C", 5, 2), row("B", "C", 5, 2))

    assert f"Review your 2 bids in {march}" in web(people.own).get("/").text
    assert f"Bid in {march}" in web(people.rival).get("/").text
    assert f"Bidding in {march}" in web(people.operator).get("/").text


def test_an_award_leads_to_its_right(people, clock, march):
    give_right(people.own, "A", "C", 1)
    (bid,) = enter(people.own, march, clock, row("A", "C", 150, 5))
    publish(people, march, clock)
    client = web(people.own)

    (held,) = client.get(client.get(url("bid", bid)).context["rights_url"]).context["listing"].rows
    assert (held.quantity_mw, held.right.price_per_mw) == (99, 5)
    assert [each.revenue for each in client.get(url("rounds")).context["listing"].rows] == [495]


def test_the_administrator_is_reminded_of_a_month_without_an_auction(people, clock, march):
    assert "Schedule the monthly" not in web(people.operator).get("/").text
    clock.set(EASTERN.at(march.auction.start))
    assert "Schedule the monthly auction for Apr 2027" in web(people.operator).get("/").text


def test_every_check_of_the_proof_has_its_words():
    assert findings.CHECKS.keys() == ALLOWED.keys()
