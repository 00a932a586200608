"""A participant downloads its own inputs, runs their commands, and gets the portal's figures."""

import csv
import io
import shlex
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

import pytest
from django.urls import reverse

from allocation.for_settlement import RevenueClaims
from allocation.reference import tables
from allocation.reference.models import Generator
from allocation.shifts.models import Move
from allocation.steps.drafts import Draft, assess
from portal.cli import run_standalone
from portal.terms import Month
from tests.allocation.test_arrs import JANUARY, sell_the_year, whole_line_of_arrs
from tests.support import auctions
from tests.support.market import api, web
from tests.support.network import location, make_location


class Replayed(NamedTuple):
    outputs: list[list[dict[str, str]]]
    files: dict[str, str]

    def figures(self, column, command=0):
        return [Decimal(row[column]) for row in self.outputs[command] if row[column]]


@pytest.fixture
def replay(market, tmp_path_factory, monkeypatch, capsys):
    def run(route, key, user=None, folder=""):
        response, place = (
            web(user or market.own).get(reverse(f"allocation:{route}", args=[key])),
            tmp_path_factory.mktemp("inputs"),
        )
        zipfile.ZipFile(io.BytesIO(response.content)).extractall(place)
        monkeypatch.chdir(place / folder)
        files, outputs = {each.name: each.read_text("utf-8-sig") for each in (place / folder).glob("*.*")}, []
        for words in filter(None, (shlex.split(line, comments=True) for line in files["commands.txt"].splitlines())):
            status, written = run_standalone(words[1], words[2:]), capsys.readouterr()
            assert status == 0, written.err
            outputs.append(list(csv.DictReader(io.StringIO(written.out))))
        return Replayed(outputs, files)

    return run


def left_mw(market, step, found, source, sink="Zone"):
    """What the calculator leaves on a path, once that has been compared with the request form."""
    shown, _ = assess(step, Draft(location(source), location(sink)), market.own.participant, market.clock.now)
    rows = [row for row in found.outputs[0] if not row["request"] and row["source"] in (source, "")]
    in_files = [(row["ceiling"], row["workings"], Decimal(row["held_mw"]), Decimal(row["left_mw"])) for row in rows]
    assert in_files == [(each.label, each.workings, each.held_mw, each.left_mw) for each in shown]
    return [each.left_mw for each in shown]


def test_class_a_ceilings_count_a_rival_without_its_contracts(market, replay):
    market.obligation(market.other), market.purchase("G1", 277, market.other)
    market.ask(first := market.open("class_a"), "G1", 50, market.other)
    market.finish(first)
    market.obligation()
    market.contract("ownership", generator=Generator.objects.get(location__name="G1"), share=Decimal("0.5"))
    step = market.open("class_a", 2029)
    market.ask(step, "G1", 70, market.other), market.ask(step, "G1", 100)
    found = replay("own-inputs", step.pk)
    assert left_mw(market, step, found, "G1") == [600 - 100, 450 - 100, 900 - 50 - 70 - 100]
    assert found.figures("eligible_mw")[0] == 100
    (right,) = csv.DictReader(io.StringIO(found.files["held.csv"]))
    assert (right["participant"], right["zone"], right["contract"]) == ("OTHER", "", "")
    (contract,) = csv.DictReader(io.StringIO(found.files["contracts.csv"]))
    assert contract["title"] == "ownership"
    assert len(found.files["loads.csv"].splitlines()) == 2


def test_the_ceilings_of_nsrs_and_of_each_arr_stage(market, replay):
    market.rules({"arr.stage_1a_load_share": "0.7"})
    market.class_a("G1", 100), market.reservation("Hub", 80)
    market.nominate(step := market.open("nsr"), ("G1", 50, 1), ("Zone", 50, 1))
    assert replay("own-inputs", step.pk).figures("left_mw") == [900, 850]
    market.finish(step)

    step = market.open("stage_1a")
    market.ask(step, "G2", 150), market.ask(step, "Hub", 30), market.ask(step, "G2", 60, market.other)
    found = replay("own-inputs", step.pk)
    assert left_mw(market, step, found, "G2") == [1000 - 100 - 50 - 150, 700 - 100 - 150, 400 - 150]
    assert left_mw(market, step, found, "Hub") == [40 - 30]
    assert not any("OTHER" in text for text in found.files.values())
    assert found.files["loads.csv"].endswith(",0.6667\n")  # 1,000 of 1,500 MW, as far as the ceilings show it.
    market.finish(step)

    found = replay("own-inputs", (step := market.open("stage_1b")).pk)
    assert left_mw(market, step, found, "G2") == [700, 250]
    assert left_mw(market, step, found, "Hub") == [50]
    market.finish(step)

    market.ask(step := market.open("stage_2_round_1"), "G1", 20, sink="Hub")
    assert left_mw(market, step, replay("own-inputs", step.pk), "G1", "Hub") == [680, 330]


def test_the_ceiling_of_a_short_term_request(market, replay, clock):
    market.reservation("Hub", 80)
    market.ask(step := market.open("short_term", 2027, days=100), "Hub", 30)
    clock.advance()
    assert left_mw(market, step, replay("own-inputs", step.pk), "Hub") == [50]


def test_a_company_with_nothing_to_work_out_is_told_why(market, people, replay):
    step = market.open("stage_1a")

    def answer(user, route, key):
        return web(user).get(reverse(f"allocation:{route}", args=[key]), follow=True).content.decode()

    assert "no load or verified contract" in answer(people.rival, "own-inputs", step.pk)
    assert "no ARRs for 2028 to work out" in answer(market.own, "arr-inputs", 2028)
    market.ask(step, "G1", 10), market.finish(step)
    assert "has no ceilings any more" in answer(market.own, "own-inputs", step.pk)
    claims = replay("arr-inputs", 2028).outputs[0]
    assert {(row["amount"], row["workings"]) for row in claims} == {
        ("0.00", "No auction that funds ARRs has sold these days.")
    }


def test_load_share_requests_before_the_close_and_as_they_were_decided(market, replay):
    market.rules({"arr.method": "load_share"})
    market.table(tables.PEAK_LOADS, "participant,zone,year,month,mw\nOWN,Zone,2028,2028-04,250")
    step, expected = market.open("load_share"), [*[600, 400] * 3, 150, 100, *[600, 400] * 8]
    assert replay("own-inputs", step.pk).figures("mw") == expected
    market.finish(step)
    market.table(tables.GENERATORS, "location,mw\nG1,1")
    found = replay("own-inputs", step.pk)
    assert found.figures("mw") == expected
    own = step.requests.filter(participant=market.own.participant)
    decided = {(str(month), each.source.name): each.requested_mw for each in own for month in each.term.months()}
    assert {(row["start"], row["source"]): Decimal(row["mw"]) for row in found.outputs[0]} == decided
    assert not any("OTHER" in text for text in found.files.values())


@pytest.mark.parametrize(("rule", "class_a_mw"), [("entitlement", 500 - 420), ("slice", 150)])
def test_a_shift_as_it_was_recorded_and_for_its_loser_alone(market, replay, rule, class_a_mw):
    if rule == "slice":
        market.rules({"class_a.surrender_rule": rule})
    market.class_a("G1", 500)
    market.ask(step := market.open("stage_1b"), "Hub", 200), market.finish(step)
    shift = market.shift(300, date(2028, 1, 17)).shift
    market.shift(100, date(2028, 1, 20)), market.table(tables.LOAD_FACTORS, "zone,year,load_factor\nZone,2027,0.1")
    found = replay("shift-inputs", shift.pk)
    assert found.figures("mw") == [class_a_mw, 60]
    moves = [(str(m.right_id), m.quantity_mw, str(m.start), str(m.term.last_day)) for m in shift.moves.all()]
    assert [(row["right_id"], Decimal(row["mw"]), row["start"], row["end"]) for row in found.outputs[0]] == moves
    url = reverse("allocation:shift-inputs", args=[shift.pk])
    assert url in web(market.own).get(shift.get_absolute_url()).content.decode()
    assert url not in web(market.other).get(shift.get_absolute_url()).content.decode()
    assert web(market.other).get(url).status_code == 404
    assert api(market.other).get(f"/api/v1/allocation/load-shifts/{shift.pk}/inputs/").status_code == 404


def test_rights_awarded_after_a_shift_have_a_folder_of_their_own(market, replay):
    market.ask(step := market.open("stage_1a"), "G1", 100), market.finish(step)
    shift = market.shift(300, date(2028, 1, 17)).shift
    market.ask(step := market.open("stage_1b"), "Hub", 200), market.finish(step)
    found = [replay("shift-inputs", shift.pk, folder=folder).figures("mw") for folder in ("", "later-1")]
    assert found == [[30], [60]] == [[move.quantity_mw] for move in Move.objects.all()]


def assert_claims_are_the_portals(market, found):
    months = [RevenueClaims().for_month(Month(2028, number)) for number in range(1, 13)]
    own = [claim for month in months for claim in month.claims if claim.participant_id == market.own.participant_id]
    assert [(Decimal(row["amount"]), row["workings"]) for row in found.outputs[0]] == [
        (c.amount, c.workings) for c in own
    ]
    assert not any("OTHER" in text for text in found.files.values())


def test_nominated_arrs_with_a_shift_and_a_hub_whose_weights_changed(market, replay, people, clock):
    clock.advance(datetime(2027, 10, 1, 14, tzinfo=UTC))
    make_location(people, "Hub", "hub", {"G2": 1, "H": 3}, now=clock.now)
    market.ask(step := market.open("stage_1b"), "Hub", 100), market.finish(step)
    market.shift(200, date(2028, 1, 17))
    clock.advance(days=1)
    make_location(people, "Hub", "hub", {"G2": 1}, now=clock.now)
    sell_the_year(market, 8784, 3 * 8784)  # $2 a MWh from G2, which is a quarter of the hub.
    found = replay("arr-inputs", 2028)
    assert found.figures("amount")[:3] == [100 * 384 / 2, 80 * 360 / 2, 80 * 696 / 2]
    assert_claims_are_the_portals(market, found)
    assert replay("arr-inputs", 2028, market.other).figures("amount")[0] == 20 * 360 / 2


def test_on_peak_revenue_under_the_operators_own_calendar(market, replay):
    market.rules({"calendar.first_peak_hour": "14"})
    whole_line_of_arrs(market)
    (only,) = auctions.open_annual(market.people, market.clock, quarters=True)
    auctions.enter(market.people.rival, only, market.clock, auctions.row("G2", "Zone", 999, 2550, "ON_PEAK"))
    auctions.publish(market.people, only, market.clock)
    found = replay("arr-inputs", 2028)
    assert found.figures("amount")[0] == 400 * 210  # 21 of the year's 255 working days, of ten hours at $1.
    assert_claims_are_the_portals(market, found)


def test_load_share_arrs_and_the_surrender_table(market, replay):
    market.rules({"arr.method": "load_share"})
    market.table(tables.PEAK_LOADS, "participant,zone,year,mw\nOWN,Zone,2028,200\nOTHER,Zone,2028,100")
    market.class_a("G2", 100)
    market.finish(market.open("load_share"))
    sell_the_year(market, 8784, 8784, 8784)
    found = replay("arr-inputs", 2028)
    assert found.figures("amount")[:2] == [0, 80 * 744]
    assert_claims_are_the_portals(market, found)
    table = RevenueClaims().for_month(JANUARY).surrenders[0]
    first = [found.figures(name, command=1)[0] for name in ("surrendered_share", "surrendered", "subsidy")]
    assert first == [table.share, table.amount, table.subsidy] == [1, 80 * 744, 20 * 744]
