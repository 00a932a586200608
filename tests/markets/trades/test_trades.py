from datetime import UTC, datetime
from decimal import Decimal

import pytest

from markets.credit import Cover
from markets.register.earmarks import Part, earmark, free_mw
from markets.register.models import Earmark, Entry, Holding
from markets.trades import reconcile
from markets.trades.confirming import confirm_trade
from markets.trades.models import Posting, Trade
from markets.trades.postings import decline_posting, expire_postings, post_right, withdraw_posting
from portal.accounts.standing import suspend
from portal.errors import Refused
from portal.terms import Month, Term
from tests.support.credit import AmpleCredit
from tests.support.market import NOW, api, make_company, web
from tests.support.network import activate_grid
from tests.support.races import overlapping
from tests.support.register import MARCH, give_right

SPRING = Term.of_months(Month(2027, 3), Month(2027, 5))
APRIL = Month(2027, 4).term


@pytest.fixture
def right(people):
    """743 hours in March, 720 in April and 744 in May, at $1 each."""
    activate_grid(people)
    return give_right(people.own, mw=10, term=SPRING, price=2207)


def post(right, seller, months=APRIL, mw=6, price=100, now=NOW, **options):
    return post_right(right.pk, months, Decimal(mw), Decimal(price), **options, by=seller, now=now)


def holdings(user):
    return [(h.term.label, h.quantity_mw) for h in Holding.objects.filter(participant=user.company).order_by("start")]


def discrepancies():
    return [line for check in reconcile.CHECKS for line in check()]


def test_part_of_a_posting_is_bought_through_the_pages(people, clock, right):
    form = {"quantity_mw": "6", "first_month": "2027-04", "last_month": "2027-04", "price_per_mw": "$100"}
    web(people.own).post(f"/trades/post/{right.pk}/", form)
    assert holdings(people.rival) == []
    buyer, posting = web(people.rival), Posting.objects.get()
    assert str(posting) in buyer.get("/trades/").text
    url = f"/trades/postings/{posting.pk}/buy/"
    receipt = buyer.post(url, {"quantity_mw": "2.5", "seen_mw": "6"}, follow=True).text
    assert "2.5 MW × $100.00/MW × 720 of 720 hours = $250.00" in receipt
    assert "2.5 MW × $2,207.00/MW × 720 of 2,207 hours = $1,800.00" in receipt
    assert "has just been sold" in buyer.post(url, {"quantity_mw": "2.5", "seen_mw": "6"}).text
    assert holdings(people.rival) == [("Apr 2027", 2.5)]
    assert holdings(people.own) == [("Mar 2027", 10), ("Apr 2027", 7.5), ("May 2027", 10)]
    assert free_mw(people.own.participant_id, APRIL) == {right.pk: 4}
    assert discrepancies() == []


def test_the_api_posts_and_confirms(people, clock, right):
    months = {"first_month": "2027-03", "last_month": "2027-04"}
    made = api(people.own).post(
        "/api/v1/postings/", {"right": right.pk, **months, "quantity_mw": 3, "price_per_mw": "-2", "buyer": "RIVAL"}
    )
    trade = api(people.rival).post(f"/api/v1/postings/{made.json()['id']}/confirm/").json()
    assert (trade["quantity_mw"], trade["amount"], trade["last_day"]) == ("3.000", "-6.00", "2027-04-30")
    assert (Posting.objects.get().status, Earmark.objects.count()) == ("sold", 0)


def test_a_trade_starts_on_the_next_market_day(people, right):
    posting = post(right, people.own, MARCH, price=743)
    late_on_the_20th = datetime(2027, 3, 21, 3, tzinfo=UTC)
    trade = confirm_trade(posting.pk, by=people.rival, now=late_on_the_20th)
    assert holdings(people.rival) == [("21 Mar 2027 – 31 Mar 2027", 6)]
    assert trade.amount == 6 * 11 * 24


def test_a_posting_lapses_with_no_day_left_even_before_the_chore(people, right):
    posting, last_day = post(right, people.own, MARCH), datetime(2027, 3, 31, 5, tzinfo=UTC)
    with pytest.raises(Refused, match="expired"):
        confirm_trade(posting.pk, by=people.rival, now=last_day)
    with pytest.raises(Refused, match="tomorrow at the earliest"):
        post(right, people.own, MARCH, mw=1, now=last_day)
    expire_postings(last_day)
    assert not Earmark.objects.exists()


def test_what_cannot_be_posted(people, right):
    earmark([Part(right.pk, people.own.participant_id, APRIL, Decimal(5))], "round:1", "An offer")
    cases = {
        "offered or promised already": lambda: post(right, people.own),
        "Choose months within": lambda: post(right, people.own, Month(2027, 6).term),
        "not one that you hold": lambda: post(right, people.rival),
        "cannot be sold or traded": lambda: post(give_right(people.own, kind="CLASS_A"), people.own, MARCH),
        "another participant": lambda: post(right, people.own, mw=1, buyer=people.own.company),
    }
    for refusal, act in cases.items():
        with pytest.raises(Refused, match=refusal):
            act()
    assert not Posting.objects.exists()


def test_what_cannot_be_confirmed(people, right):
    posting = post(right, people.own, is_whole_only=True)
    for user, mw, refusal in (
        (people.own, 6, "your own"),
        (people.rival, 7, "Only 6 MW"),
        (people.rival, 5, "only sell all"),
    ):
        with pytest.raises(Refused, match=refusal):
            confirm_trade(posting.pk, Decimal(mw), by=user, now=NOW)
    suspend(people.rival.participant_id, reason="Unpaid", by=people.credit, now=NOW)
    with pytest.raises(Refused, match="suspended"):
        confirm_trade(posting.pk, by=people.rival, now=NOW)


def test_withdrawing_or_declining_frees_the_mw(people, right):
    first, second = post(right, people.own, mw=5), post(right, people.own, mw=5, buyer=people.rival.company)
    for act in (withdraw_posting, decline_posting):
        with pytest.raises(Refused):
            act(first.pk, by=people.rival, now=NOW)
    withdraw_posting(first.pk, by=people.own, now=NOW)
    decline_posting(second.pk, by=people.rival, now=NOW)
    assert free_mw(people.own.participant_id, APRIL) == {right.pk: 10}
    with pytest.raises(Refused, match="withdrawn"):
        confirm_trade(first.pk, by=people.rival, now=NOW)


@pytest.mark.parametrize("short", ["own", "rival"])
def test_both_sides_must_pass_the_credit_check(people, right, monkeypatch, short):
    cover = Cover(getattr(people, short).participant_id, Decimal(900), Decimal(123))
    monkeypatch.setattr(AmpleCredit, "trade_shortfalls", lambda self, parties, move, now: [cover])
    with pytest.raises(Refused) as refusal:
        confirm_trade(post(right, people.own).pk, by=people.rival, now=NOW)
    assert ("$123.00" in str(refusal.value)) == (short == "rival")
    assert (Entry.objects.count(), Earmark.objects.count()) == (1, 1)


@pytest.mark.django_db(transaction=True)
def test_two_buyers_racing_for_one_right_cannot_both_get_it(people, right):
    posting, third = post(right, people.own, mw=5), make_company("THIRD")
    won, lost = overlapping(
        *(lambda user=user: confirm_trade(posting.pk, by=user, now=NOW) for user in (people.rival, third))
    )
    assert isinstance(won, Trade)
    assert isinstance(lost, Refused)
    assert (holdings(people.rival), holdings(third)) == ([("Apr 2027", 5)], [])


def test_reconciling_finds_a_corrupted_posting(people, right):
    posting = post(right, people.own)
    confirm_trade(posting.pk, Decimal(1), by=people.rival, now=NOW)
    Posting.objects.update(remaining_mw=4, right=give_right(people.own))
    assert len(discrepancies()) == 3


def test_the_board_quotes_the_days_that_are_left(people, clock, right):
    """On 20 April, 240 of the month's 720 hours are left."""
    posting = post(right, people.own, price=90)
    clock.set(datetime(2027, 4, 20, 16, tzinfo=UTC))
    client = web(people.rival)

    heading, line = client.get("/trades/?export=csv").text.splitlines()
    shown = dict(zip(heading.split(","), line.split(","), strict=True))
    assert (shown["price_per_mw"], shown["all_in_per_mw"]) == ("30.00", "270.00")
    assert "$270.00/MW, or $1,620.00 for all 6.0 MW" in client.get(posting.get_absolute_url()).text
    assert posting.get_absolute_url() in client.get("/search/", {"q": f"posting {posting.pk}"}, follow=True).text


def test_a_holder_sees_what_is_set_aside_when_choosing_a_right(people, clock, right):
    post(right, people.own)
    give_right(people.own, kind="CLASS_A")
    table = web(people.own).get("/trades/post/").context["table"]

    (column,) = (each for each in table.columns if each.label == "Set aside (MW)")
    assert [(held.right, held.quantity_mw, column.get(held)) for held in table.rows] == [(right, 10, 6)]
