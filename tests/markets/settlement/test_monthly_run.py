from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from markets.ledger.books import balance
from markets.ledger.models import Account, Journal
from markets.network.locations import Definition, save_location
from markets.prices.loading import load_prices
from markets.settlement import income, monthly, payments, reconcile
from markets.settlement.claims import ArrMethod, MonthClaims
from markets.settlement.models import Item, Line, Settlement, Statement
from markets.settlement.unbilled import unbilled
from portal.errors import Refused
from portal.notices.models import Notice
from portal.products import TimeClass
from portal.runs.execution import execute, run_queued
from portal.terms import Term
from tests.markets.settlement import scenes
from tests.markets.settlement.scenes import DECEMBER, FEBRUARY, JANUARY, NOVEMBER, OCTOBER, discrepancies
from tests.support.market import NOW, make_user, set_rules, unguarded, web
from tests.support.network import location, make_location
from tests.support.races import after_reading, overlapping
from tests.support.register import give_right
from tests.support.settlement import give_prices, give_rent, lines_of, readings_of, settle, statement_of, work_out


def issue(people, draft, by=None):
    return monthly.issue(draft.pk, by=by or people.operator, now=NOW)


def pay(people, statement, amount, reference="W1", paid_on=date(2027, 2, 16)):
    return payments.record_payment(
        statement.pk, amount=Decimal(amount), paid_on=paid_on, reference=reference, by=people.credit, now=NOW
    )


@pytest.fixture
def draft(market):
    scenes.two_holders(market)
    give_rent(market, JANUARY, 8000)
    return work_out(market, JANUARY)


def test_a_month_with_a_missing_price_or_rent_is_not_settled_and_the_gaps_are_named(market):
    give_right(market.own, "A", "B", 1, JANUARY.term)
    give_prices(market, JANUARY, A=0, B=dict.fromkeys(range(743), 1))
    run = monthly.start_settlement(JANUARY, by=market.operator, now=NOW)
    run_queued(NOW)
    run.refresh_from_db()
    assert "no price at B for 1 hour, beginning 2027-01-31 23:00 EST" in run.message
    assert "no congestion rent for 1 Jan 2027 to 31 Jan 2027" in run.message
    assert not Settlement.objects.filter(version__gt=0).exists()


def test_a_draft_is_hidden_and_posts_nothing_until_it_is_issued(market, draft):
    assert not Statement.objects.visible_to(market.own).filter(settlement=draft).exists()
    assert not Item.objects.visible_to(market.own).filter(statement__settlement=draft).exists()
    assert not Journal.objects.exists()
    with pytest.raises(PermissionDenied):
        issue(market, draft, market.credit)
    issue(market, draft)
    assert (
        Notice.objects.get(user=market.rival, subject__contains="statement").body == "You pay $7,290.00 by 23 Feb 2027."
    )
    with pytest.raises(Refused, match="is issued"):
        issue(market, draft)


def test_running_again_replaces_the_draft_and_a_task_that_comes_twice_works_once(market, draft):
    again = work_out(market, JANUARY)
    execute(monthly.latest_run(JANUARY).pk, NOW)
    assert list(Settlement.objects.filter(version__gt=0)) == [again]
    monthly.discard(again.pk, reason="Wrong rent", by=market.operator, now=NOW)
    assert not Item.objects.exclude(statement__in=Statement.objects.filter(settlement__version=0)).exists()


def test_months_are_settled_once_ended_in_order_and_again_only_with_a_reason(market):
    settle(market, NOVEMBER, rent=0)
    refusals = {FEBRUARY: "has not ended", JANUARY: "Issue Dec 2026 first", OCTOBER: "began with Nov", NOVEMBER: "why"}
    for month, message in refusals.items():
        with pytest.raises(Refused, match=message):
            monthly.start_settlement(month, by=market.operator, now=NOW)


def test_each_of_two_administrators_is_told_what_the_button_does(market, draft):
    set_rules(market, NOW, **{"second_person.issue_statements": "yes"})
    first, second = web(market.operator), web(make_user("second", ["market_admin"]))
    url = f"/settlement/versions/{draft.pk}/issue/"
    assert "Nothing is posted or sent until another" in first.get(url).text
    assert url not in first.post(url, follow=True).text
    assert [client.get("/").text.count(f"the statements for {draft.name}") for client in (first, second)] == [0, 2]
    assert "Confirm and issue" in second.get(url).text
    second.post(url)
    assert (Settlement.objects.issued().count(), second.get(url).status_code) == (1, 302)


def test_issuing_can_need_a_second_administrator(market, draft):
    set_rules(market, NOW, **{"second_person.issue_statements": "yes"})
    assert issue(market, draft).status == "review"
    with pytest.raises(Refused, match="another staff member"):
        issue(market, draft)
    assert not Journal.objects.exists()
    assert issue(market, draft, make_user("second", ["market_admin"])).status == "issued"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda people, _: give_prices(people, JANUARY, B={5: 9}), "prices have been corrected"),
        (lambda people, _: give_rent(people, JANUARY, 1), "rent has changed"),
        (lambda people, _: give_right(people.own, "A", "B", 1, JANUARY.term), "register has new entries"),
        (
            lambda p, _: income.transfer_to_fund(Decimal(5), JANUARY, reason="", by=p.operator, now=NOW),
            "fund's opening",
        ),
        (
            lambda p, claims: claims.update(
                {JANUARY: MonthClaims(ArrMethod.NOMINATION, (scenes.arr(p.own, JANUARY, 1),))}
            ),
            "ARR claims have changed",
        ),
    ],
)
def test_a_draft_whose_inputs_have_changed_cannot_be_issued(market, draft, claims, change, message):
    change(market, claims)
    with pytest.raises(Refused, match=message):
        issue(market, draft)


def test_a_price_that_no_right_uses_outdates_nothing(market, draft):
    give_prices(market, JANUARY, C=77)
    assert issue(market, draft).status == "issued"


def test_a_correction_is_noticed_under_a_locations_new_name(market, draft):
    save_location(location("B").pk, Definition("Bravo"), by=market.operator, now=NOW)
    give_prices(market, JANUARY, C=77)
    assert not Settlement.objects.get(pk=draft.pk).outdated
    give_prices(market, JANUARY, Bravo={0: 9})
    assert Settlement.objects.get(pk=draft.pk).outdated


def test_a_hub_settles_on_its_own_price_until_its_buses_have_theirs(market):
    make_location(market, "HUB", "hub", {"B": 1, "C": 1})
    give_right(market.own, "A", "HUB", 1, JANUARY.term)
    give_prices(market, JANUARY, A=0, HUB=2)
    assert settle(market, JANUARY, rent=0).targets == 2 * 744
    give_prices(market, JANUARY, B=2, C=4)
    assert Settlement.objects.issued().get().outdated
    assert settle(market, JANUARY).targets == 3 * 744


def test_a_corrected_price_gives_a_new_version_that_posts_the_difference(market, draft):
    first = issue(market, draft)
    give_prices(market, JANUARY, B={5: 13})
    first.refresh_from_db()
    assert first.outdated == "prices have been corrected"
    second = settle(market, JANUARY)
    statement = statement_of(market.own, second)
    assert (second.version, statement.total, statement.due) == (2, 13980, 100)
    assert [(item.before, item.amount) for item in statement.items.all()] == [(14880, 14980), (-1000, -1000)]
    assert Journal.objects.get(key=f"statement:{statement.pk}").postings.get(account="participant").amount == 100
    assert lines_of(market.own, first)["targets"] == 14880
    assert not discrepancies()


def test_a_new_version_takes_back_what_is_no_longer_owed(market, claims):
    claims[JANUARY] = MonthClaims(ArrMethod.NOMINATION, (scenes.arr(market.own, JANUARY, -40),))
    settle(market, JANUARY, rent=0)
    claims.clear()
    statement = statement_of(market.own, settle(market, JANUARY))
    assert (statement.total, statement.due, statement.items.get().change, balance(Account.CONGESTION_FUND)) == (
        0,
        40,
        40,
        0,
    )
    assert not discrepancies()


def test_under_pro_rata_a_new_version_outdates_the_months_after_it(market):
    scenes.rules(market, funding="pro_rata")
    give_right(market.own, "A", "B", 1, Term.of_months(OCTOBER, NOVEMBER))
    give_prices(market, OCTOBER, A=0, B=1), give_prices(market, NOVEMBER, A=0, B=0)
    short = settle(market, OCTOBER, rent=700)
    assert "positive targets are paid at 94.09%" in web(market.operator).get(short.get_absolute_url()).text
    assert lines_of(market.own, settle(market, NOVEMBER, rent=100)) == {"made_up": 44}
    settle(market, OCTOBER, rent=744)
    assert "fund's opening" in Settlement.objects.issued().of(NOVEMBER).get().outdated
    assert statement_of(market.own, settle(market, NOVEMBER)).due == -44
    assert balance(market.own.participant_id) == 744


def test_under_full_funding_a_new_version_keeps_each_months_surcharge(market):
    scenes.rules(market, fund_minimum=0, surcharge_threshold=0)
    give_right(market.own, "A", "B", 1, DECEMBER.term)
    give_prices(market, DECEMBER, A=0, B=0)
    settle(market, NOVEMBER, rent=-1200), settle(market, DECEMBER, rent=0), settle(market, NOVEMBER, rent=0)
    assert not Settlement.objects.issued().of(DECEMBER).get().outdated
    assert settle(market, DECEMBER).surcharge == 100


def test_days_accrue_up_to_yesterday_or_the_first_gap_until_the_month_is_issued(market, clock):
    own = market.own.participant_id
    give_right(market.own, "A", "B", 1, Term.of_months(JANUARY, FEBRUARY), price=640, time_class=TimeClass.ON_PEAK)
    give_prices(market, JANUARY, A=0, B=2)
    days = dict.fromkeys(range(17 * 24), 0)
    give_prices(market, FEBRUARY, A=days, B={place: 2 for place in days if place != 30})
    assert unbilled().settled_until == date(2027, 2, 2)
    give_prices(market, FEBRUARY, B={30: 2})
    found = unbilled([own])  # January has 320 on-peak hours, and 1 to 15 February has 176 of another 320.
    assert (found.settlement[own], found.cost[own], found.settled_until) == (-2 * 496, 496, date(2027, 2, 16))
    address = Statement.objects.get(settlement__month=FEBRUARY.first_day).pk
    clock.advance(days=1)
    settle(market, JANUARY, clock.now, rent=0)
    assert (unbilled().cost[own], unbilled().last_issued) == (192, JANUARY)
    assert Statement.objects.get(pk=address).total == 192


def test_nothing_accrues_beyond_a_gap_in_an_earlier_month(market):
    give_right(market.own, "A", "B", 1, Term.of_months(JANUARY, FEBRUARY))
    give_prices(market, FEBRUARY, A=dict.fromkeys(range(48), 0), B=dict.fromkeys(range(48), 1))
    give_prices(market, JANUARY, A=0, B={place: 1 for place in range(744) if place != 19 * 24})
    found = unbilled()
    assert (found.settled_until, found.settlement[market.own.participant_id]) == (date(2027, 1, 20), -19 * 24)
    give_prices(market, JANUARY, B=1)
    assert unbilled().settled_until == date(2027, 2, 3)


def test_payments_settle_a_statement_either_way_and_can_be_reversed(market, draft):
    with pytest.raises(Refused, match="not been issued"):
        pay(market, statement_of(market.own, draft), 1)
    issue(market, draft)
    owing = statement_of(market.rival, draft)
    pay(market, statement_of(market.own, draft), 13880)
    part = pay(market, owing, 7000)
    for arguments, message in [
        ((291, "W2"), r"\$290.00 is"),
        ((1,), "already"),
        ((1, "W2", date(2027, 3, 1)), "ahead"),
    ]:
        with pytest.raises(Refused, match=message):
            pay(market, owing, *arguments)
    assert (balance(market.own.participant_id), balance(market.rival.participant_id)) == (0, -290)
    assert [statement_of(market.rival, draft).state(date(2027, 2, day)) for day in (23, 24)] == [
        "Partly paid",
        "Overdue",
    ]
    payments.reverse_payment(part.pk, reason="Bounced", by=market.credit, now=NOW)
    with pytest.raises(Refused, match="reversed already"):
        payments.reverse_payment(part.pk, reason="Again", by=market.credit, now=NOW)
    assert balance(market.rival.participant_id) == -7290
    assert not discrepancies()


@pytest.mark.django_db(transaction=True)
def test_two_administrators_issuing_at_once_issue_once(market, draft):
    _, second = overlapping(lambda: issue(market, draft), lambda: issue(market, draft))
    assert "is issued" in str(second)
    assert balance(market.own.participant_id) == 13880


@pytest.mark.django_db(transaction=True)
def test_a_run_that_ends_while_its_page_is_drawn_is_still_followed(market, draft):
    issue(market, draft)
    run, client = monthly.start_settlement(JANUARY, reason="A drill", by=market.operator, now=NOW), web(market.operator)
    with after_reading("settlement_settlement", lambda: run_queued(NOW)):
        assert f'hx-get="{run.get_absolute_url()}"' in client.get(run.url).text
    assert "Issue the statements" in client.get(run.url).text


@pytest.mark.django_db(transaction=True)
def test_a_correction_that_is_under_way_stops_the_issue(market, draft):
    correction = readings_of(JANUARY, {"B": {0: 9}})
    _, second = overlapping(
        lambda: load_prices(correction, ["f"], by=market.operator, now=NOW), lambda: issue(market, draft)
    )
    assert "prices have been corrected" in str(second)


@pytest.mark.django_db(transaction=True)
def test_two_clerks_cannot_both_record_the_last_dollar(market, draft):
    statement = statement_of(market.own, issue(market, draft))
    _, second = overlapping(lambda: pay(market, statement, 13880), lambda: pay(market, statement, 13880, "W2"))
    assert "$0.00 is outstanding" in str(second)


@pytest.mark.parametrize(
    ("corrupt", "check"),
    [
        (lambda: Item.objects.update(amount=1), reconcile.statements_add_up),
        (lambda: Line.objects.filter(kind="targets").update(before=1), reconcile.statements_add_up),
        (lambda: Statement.objects.update(paid=1), reconcile.accounts_match_statements),
        (lambda: Settlement.objects.update(rent=1), reconcile.funds_match_settlements),
        (lambda: Line.objects.update(kind="prepaid"), reconcile.funds_match_settlements),
    ],
)
def test_reconciling_finds_a_corrupted_row(market, draft, corrupt, check):
    issue(market, draft)
    assert not list(check())
    with unguarded():
        corrupt()
    assert list(check())
