"""Snapshots: when they are taken, what they open into, and that their files give the same figures."""

import contextlib
import csv
import html
import io
import re
import shlex
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

import pytest

from assurance import desk, reconcile
from assurance.calculation.lines import award_lines
from assurance.calculation.requirement import Parts
from assurance.frozen import Reopened
from assurance.models import CollateralEntry, Default, Snapshot
from markets.register.models import RightKind
from portal.calendar import EASTERN
from portal.cli import run_standalone
from portal.models import Suspension
from portal.products import Hedge, TimeClass
from portal.terms import Month, Term
from tests.assurance.setting_up import PER_MW, current, fund, hold, stored
from tests.support.auctions import close, enter, open_monthly, publish, row
from tests.support.market import api, set_rules, unguarded, web
from tests.support.register import give_right
from tests.support.settlement import give_prices, settle

SEALED = "77.7"


@pytest.fixture
def busy(market, clock):
    """Every kind of right, a published auction, changed rules, and sealed bids that await their results."""
    own = market.own
    for user in (own, market.rival):
        fund(market, user, 10**8, clock)
    set_rules(market, clock.now, **{"assurance.counterflow_factor": "1.5", "calendar.operator_holidays": "2027-12-24"})
    give_right(own, "B", "A", 7, EASTERN.planning_year(2027), price=-900)
    give_right(own, "A", "C", 3, EASTERN.planning_year(2029), price=800, kind=RightKind.CLASS_B)
    give_right(own, "A", "C", 5, Term(date(2027, 2, 20), date(2031, 1, 1)), kind=RightKind.CLASS_A)
    give_right(own, "C", "B", 2, price=40, hedge=Hedge.OPTION, time_class=TimeClass.OFF_PEAK)
    give_right(own, legs={"A": -2, "B": -1, "C": 3}, price=11)
    give_right(own, "A", "NEW", 1)
    march = open_monthly(market, clock)
    enter(market.rival, march, clock, row("A", "C", 900, 12.34))
    enter(own, march, clock, row("B", "A", 2, -99, side="SELL"))
    publish(market, march, clock)
    april = open_monthly(market, clock, Month(2027, 4))
    legs = [row("A", "", 5, 1, bid_id="N"), row("B", "", 5, 2, bid_id="N"), row("", "C", 8, 9, bid_id="N")]
    enter(own, april, clock, row("B", "C", SEALED, 5), row("A", "B", 2, 9, hedge="OPTION"), *legs)
    close(market, april, clock)
    return stored(own)


def calculated(client, snapshot, folder, capsys):
    ZipFile(io.BytesIO(client.get(f"{snapshot.get_absolute_url()}files/").content)).extractall(folder)
    with contextlib.chdir(folder):
        assert run_standalone("collateral", shlex.split((folder / "command.txt").read_text())[2:]) == 0
    (found,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    return Parts(*(Decimal(found[name]) for name in Parts._fields))


def test_the_calculator_gives_the_portals_figures_from_its_files(busy, market, tmp_path, capsys):
    assert all(busy.parts[:4])
    assert busy.unmeasured_paths == 1
    assert calculated(web(market.own), busy, tmp_path / "own", capsys) == busy.parts
    assert calculated(web(market.credit), busy, tmp_path / "staff", capsys) == busy.parts._replace(bid_requirement=0)


def test_settled_hours_shrink_the_month_and_count_until_billed(market, clock, settings, tmp_path, capsys):
    settings.REVENUE_CLAIMS = "tests.support.settlement.GivenClaims"
    fund(market, market.own, 10**6, clock)
    give_right(market.own, mw=1, price=368, time_class=TimeClass.ON_PEAK)
    clock.set(EASTERN.at(date(2027, 3, 8)))
    week = range(7 * 24)
    give_prices(market, Month(2027, 3), clock.now, A=dict.fromkeys(week, 0), B=dict.fromkeys(week, 3))
    found = stored(market.own)
    assert (found.settled_to, found.parts) == (date(2027, 3, 8), (0, 2 * (368 - 80), 0, 0, -3 * 80, 80, 0))
    assert calculated(web(market.own), found, tmp_path, capsys) == found.parts
    clock.set(EASTERN.at(date(2027, 4, 2)))
    give_prices(market, Month(2027, 3), clock.now, A=0, B=0.5)
    assert stored(market.own).total == 368 - 184
    settle(market, Month(2027, 3), clock.now, rent=1000)
    assert stored(market.own).total == 0


def crawl(client, start):
    """Every page that opens from a snapshot, for March and April."""
    pages, waiting = {}, [start]
    while waiting:
        if (url := waiting.pop()) not in pages:
            response = client.get(url)
            assert response.status_code == 200, url
            pages[url] = response.text
            links = map(html.unescape, re.findall(rf'href="({start}[^"]*)"', response.text))
            waiting += [
                each for each in links if not re.search("files|sort=|path=|period=(?!2027-0[34]&time_class=ON)", each)
            ]
    return pages


def test_a_total_opens_down_to_its_awards_and_shows_staff_no_bid(busy, market):
    own, staff = (crawl(web(user), busy.get_absolute_url()) for user in (market.own, market.credit))
    assert any("Class A, acquired" in page and ">Class A right " in page for page in staff.values())
    assert any(SEALED in page for page in own.values())
    forced = f"{busy.get_absolute_url()}positions/?bids=on&export=csv"
    assert [",B,C," in f",{web(user).get(forced).text}".replace("\n", ",") for user in (market.own, market.credit)] == [
        True,
        False,
    ]
    assert not any(f"{SEALED} MW" in page or "with bids" in page for page in staff.values())


def test_the_awards_of_each_position_add_up_to_it(busy):
    reopened = Reopened(busy, with_bids=False)
    held = reopened.requirement.held
    for position in held.positions():
        lines = list(award_lines(position, reopened.portfolio.awards, held))
        mwh = sum(line.mw * line.hours for line in lines if line.award.hedge is Hedge.OBLIGATION)
        sums = (mwh, sum(line.unsettled_obligation for line in lines), sum(line.option_cost for line in lines))
        assert sums == pytest.approx((abs(position.net_mwh), position.obligation, position.option_cost), abs=1e-6)


def test_a_snapshot_is_taken_daily_and_on_a_change_but_not_twice_for_the_same_inputs(market, clock):
    fund(market, market.own, 10**6, clock)
    first = hold(market.own, 1, clock)
    assert current(market.own, clock) == first
    clock.advance(days=1)
    assert (stored(market.own).reason, stored(market.own).day) == ("Daily recomputation", date(2027, 2, 17))
    assert Snapshot.objects.filter(participant=market.rival.participant).count() == 1


def test_the_dashboard_says_what_changed_since_yesterday_and_why(market, clock):
    fund(market, market.own, 10_000, clock)
    hold(market.own, 1, clock)
    clock.advance(hours=25)
    fund(market, market.own, 500, clock)
    latest = hold(market.own, 2, clock)
    page = web(market.own).get("/credit/").text
    assert "Settlement risk (SRFA) +$1,472.00" in page
    assert ("Cash deposit of $500.00 confirmed" in page, "Cash deposit of $10,000.00" in page) == (True, False)
    moves = web(market.own).get(f"{latest.get_absolute_url()}changes/?export=csv").text.splitlines()
    assert moves[1].startswith("A → B,736.0,1471.99") or moves[1].startswith("A → B,736.0,1472.0")
    steps = api(market.own).get(f"/api/v1/requirements/{latest.pk}/changes/").json()["results"]
    assert [(step["total"], step["collateral"]) for step in steps] == [("1472.00", "0.00"), ("0.00", "500.00")]


def test_the_desk_ranks_by_use_and_replays_the_worst_month(market, clock):
    fund(market, market.own, 10 * PER_MW, clock)
    hold(market.own, 1, clock)
    clock.advance(days=31)
    clock.set(EASTERN.at(date(2027, 3, 20)))
    hold(market.own, 2, clock)
    fund(market, market.rival, 1000, clock)
    give_right(market.rival, "B", "A", 1, time_class=TimeClass.ON_PEAK, price=-100)
    current(market.rival, clock)
    rival, own = desk.standings(market.credit, clock.now)
    assert (own.growth, own.market_share, own.top_path, rival.snapshot.counterflow_share) == (2, 0.75, "A → B", 1)
    worst_spread = 5 + 2 / 1.645 * (35 / 36) ** 0.5
    assert float(rival.worst_uncovered) == pytest.approx(368 * worst_spread - 100 - 1000, abs=0.01)
    assert (own.worst_uncovered, max(desk.market_stress([rival, own]).values())) == (
        0,
        (rival.worst_loss, rival.worst_uncovered),
    )


def test_reconcile_finds_each_kind_of_corruption(market, clock):
    def found():
        return [line for check in reconcile.CHECKS for line in check()]

    fund(market, market.own, 10, clock)
    latest = hold(market.own, 1, clock)
    assert found() == []
    with unguarded():
        Snapshot.objects.filter(pk=latest.pk).update(srfa=1)
    CollateralEntry.objects.update(kind="withdrawal")
    Suspension.objects.update(lifted_at=clock.now)
    assert len(found()) == 3
    Default.objects.update(closed_at=clock.now)
    assert "has no open default" in found()[-1]


@pytest.mark.parametrize(("floor", "total"), [("0", PER_MW), ("3", 3 * 368)])
def test_more_collateral_leaves_the_requirement_as_it_was(market, clock, floor, total):
    set_rules(market, clock.now, **{"assurance.floor_per_mwh": floor, "assurance.cure_hours": "48"})
    first = hold(market.own, 1, clock)
    fund(market, market.own, 5000, clock)
    latest = stored(market.own)
    assert (latest.parts, latest.total, latest.collateral, latest.stress) == (first.parts, total, 5000, first.stress)


def test_the_files_give_the_figure_when_results_are_still_awaited_after_the_term(market, clock, tmp_path, capsys):
    fund(market, market.own, 10**6, clock)
    march = open_monthly(market, clock, Month(2027, 3))
    enter(market.own, march, clock, row("A", "B", 5, 1), row("A", "B", 2, 9, hedge="OPTION"))
    close(market, march, clock)
    clock.set(EASTERN.at(date(2027, 4, 2)))
    found = current(market.own, clock)
    assert calculated(web(market.own), found, tmp_path, capsys) == found.parts
