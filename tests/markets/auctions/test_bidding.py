import hashlib
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied

from markets.auctions import bidding
from markets.auctions.batches import Batch, Existing
from markets.auctions.models import Bid, Receipt
from markets.auctions.standing import standing_bids
from portal.accounts.standing import suspend
from portal.errors import Refused
from portal.tables.source import Source
from tests.markets.auctions.checks import problems, standing
from tests.support.auctions import enter, open_annual, open_long_term, open_monthly, row
from tests.support.credit import AmpleCredit
from tests.support.market import make_user, web
from tests.support.network import activate_grid, make_location

HEADER = "bid_id,participant,source,sink,class,hedge,side,mw,price\n"


def upload(user, auction_round, clock, text, **options):
    return bidding.enter(auction_round.pk, Batch(Source.from_text(text), **options), by=user, now=clock.now)


def test_every_bad_row_is_reported_and_nothing_is_kept(people, clock, march):
    make_location(people, "SHUT", "hub", {"A": 1}, is_biddable=False)
    rows = [
        row("A", "C", 10, 5),
        row("A", "Nowhere", 10, 5),
        row("A", "C", 10.05, 5),
        row("A", "C", 10, 5.001),
        row("A", "A", 10, 5),
        row("A", "C", 10, 0, hedge="OPTION"),
        row("A", "C", 10, 5, start="2027-02"),
        row("A", "C", 10, 5, start="2027-12", end="2028-01"),
        row("SHUT", "C", 10, 5),
        row("A", "C", 10, 5, side="SELL"),
        row("A", "C", 10, 5, bid_id="x" * 61),
    ]
    found = problems(lambda: enter(people.own, march, clock, *rows))

    assert [problem[:2] for problem in found] == [
        *[(2, "sink"), (3, "mw"), (4, "price"), (5, "sink"), (6, "price")],
        *[(7, "start"), (8, "start"), (9, "source"), (10, "mw"), (11, "bid_id")],
    ]
    assert not Bid.objects.exists()
    assert not Receipt.objects.exists()


def test_a_batch_with_no_bids_is_refused(people, clock, march):
    assert "no bids" in problems(lambda: upload(people.own, march, clock, HEADER))[0][2]
    assert "no bids" in problems(lambda: enter(people.own, march, clock))[0][2]


def test_a_path_across_two_islands_is_refused(people, clock):
    activate_grid(people, ("A", "B", 100), ("C", "D", 100))
    march = open_monthly(people, clock)

    ((number, _, message),) = problems(
        lambda: enter(people.own, march, clock, row("A", "B", 1, 1), row("A", "D", 1, 1))
    )
    assert number == 2
    assert "different islands" in message


def test_a_path_without_price_history_is_refused(people, clock, march, monkeypatch):
    def faults(self, rows, *, now):
        return {index: "B has no history." for index, each in enumerate(rows) if each.source == "B"}

    monkeypatch.setattr(AmpleCredit, "history_faults", faults)
    found = problems(lambda: enter(people.own, march, clock, row("A", "C", 1, 1), row("B", "C", 1, 1)))
    assert found == [(2, "sink", "B has no history.")]


def test_a_long_term_auction_takes_only_whole_years_of_24h_obligations(people, clock, lines):
    (long_term,) = open_long_term(people, clock, years=2)
    rows = [
        row("A", "C", 1, 1, "ON_PEAK"),
        row("A", "C", 1, 1, hedge="OPTION"),
        row("A", "C", 1, 1, start="2028-01", end="2028-06"),
        row("A", "C", 1, 1, start="2028-01", end="2030-12"),
    ]
    found = problems(lambda: enter(people.own, long_term, clock, *rows))
    assert [problem[:2] for problem in found] == [(1, "class"), (2, "hedge"), (3, "start"), (4, "start")]


def test_an_annual_auction_sells_quarters_only_if_it_was_scheduled_to(people, clock, lines):
    (annual,) = open_annual(people, clock)
    found = problems(lambda: enter(people.own, annual, clock, row("A", "C", 1, 1, start="2028-01", end="2028-03")))
    assert found == [(1, "start", "Jan 2028 – Mar 2028 is not on sale. This auction sells only 2028.")]


def test_rows_that_name_others_are_entered_only_by_explicit_choice_and_then_as_ours(people, clock, march):
    text = (
        HEADER
        + "1,own,1,2,24H,OBLIGATION,BUY,5,1\n2,RIVAL,1,2,24H,OBLIGATION,BUY,5,1\n3,P7,3,2,24H,OBLIGATION,BUY,5,1\n"
    )
    ((number, column, message),) = problems(lambda: upload(people.own, march, clock, text))
    assert (number, column) == (3, "participant")
    assert "1 more name others (P7, RIVAL)" in message

    upload(people.own, march, clock, text, as_ours=True)
    assert (standing(people.own), standing(people.rival)) == (["1", "2", "3"], [])
    assert [bid.path for bid in Bid.objects.all()] == ["A → C", "A → C", "B → C"]


def test_bids_without_ids_never_collide_with_earlier_ones(people, clock, march):
    text = "source,sink,class,hedge,side,mw,price\nA,C,24H,OBLIGATION,BUY,5,1\nB,C,24H,OBLIGATION,BUY,5,1\n"
    upload(people.own, march, clock, text)
    upload(people.own, march, clock, text, existing=Existing.AMEND)
    enter(people.own, march, clock, row("A", "C", 1, 1), row("A", "C", 1, 1, bid_id="mine"))
    enter(people.own, march, clock, row("A", "C", 1, 1), row("A", "C", 1, 1, bid_id="6"))

    assert len(set(standing(people.own))) == len(standing(people.own)) == 8


@pytest.mark.parametrize(("existing", "left"), [(Existing.AMEND, ["a", "b", "c"]), (Existing.REPLACE, ["b", "c"])])
def test_an_upload_replaces_standing_bids_only_when_asked(people, clock, march, existing, left):
    enter(people.own, march, clock, row("A", "C", 1, 1, bid_id="a"), row("A", "C", 1, 1, bid_id="b"))
    enter(people.rival, march, clock, row("A", "C", 1, 1, bid_id="b"))
    again = row("A", "C", 9, 9, bid_id="b"), row("A", "C", 1, 1, bid_id="c")
    assert [problem[:2] for problem in problems(lambda: enter(people.own, march, clock, *again))] == [(1, "bid_id")]

    enter(people.own, march, clock, *again, existing=existing)
    assert (standing(people.own), standing(people.rival)) == (left, ["b"])
    assert Receipt.objects.first().withdrawn == 4 - len(left)


def test_a_preview_keeps_nothing(people, clock, march):
    enter(people.own, march, clock, row("A", "C", 1, 1))
    plan = bidding.preview(
        march.pk, Batch({1: row("B", "C", 2, 2)}, existing=Existing.REPLACE), by=people.own, now=clock.now
    )

    assert (plan.count, plan.replaced_count, standing(people.own)) == (1, 1, ["1"])


def test_an_amendment_keeps_the_id_and_a_refused_one_keeps_the_bid(people, clock, march):
    (bid,) = enter(people.own, march, clock, row("A", "C", 1, 1, bid_id="x"))
    assert problems(lambda: bidding.amend(bid.pk, {1: row("A", "C", -2, 3)}, by=people.own, now=clock.now))
    bidding.amend(bid.pk, {1: row("A", "C", 2, 3)}, by=people.own, now=clock.now)

    assert list(Bid.objects.values_list("reference", "quantity_mw", "status")) == [
        ("x", 1, "replaced"),
        ("x", 2, "standing"),
    ]
    with pytest.raises(Refused, match="replaced already"):
        bidding.amend(bid.pk, {1: row("A", "C", 5, 5)}, by=people.own, now=clock.now)


def test_withdrawing_one_step_withdraws_the_whole_network_service_bid(people, clock, march):
    steps = enter(people.own, march, clock, row("A", "", 5, 1), row("B", "", 5, 1), row("", "C", 9, 4), is_one_bid=True)
    enter(people.own, march, clock, row("A", "C", 1, 1))
    receipt = bidding.withdraw(march.pk, [steps[1].pk], by=people.own, now=clock.now)

    assert (receipt.withdrawn, standing(people.own)) == (1, ["2"])


def test_nobody_else_can_amend_or_withdraw_a_bid(people, clock, march):
    (bid,) = enter(people.own, march, clock, row("A", "C", 1, 1))
    with pytest.raises(Bid.DoesNotExist):
        bidding.withdraw(march.pk, [bid.pk], by=people.rival, now=clock.now)
    with pytest.raises(Bid.DoesNotExist):
        bidding.amend(bid.pk, {1: row("A", "C", 2, 2)}, by=people.rival, now=clock.now)
    for user in (people.operator, make_user("viewer", ["view"], people.own.participant)):
        with pytest.raises(PermissionDenied):
            bidding.withdraw(march.pk, None, by=user, now=clock.now)


def test_the_deadline_holds_with_the_scheduler_down(people, clock, march):
    clock.set(march.window.closes_at - timedelta(microseconds=1))
    (bid,) = enter(people.own, march, clock, row("A", "C", 1, 1))
    clock.set(march.window.closes_at)

    for act in (
        lambda: enter(people.own, march, clock, row("A", "C", 1, 1)),
        lambda: bidding.amend(bid.pk, {1: row("A", "C", 2, 2)}, by=people.own, now=clock.now),
        lambda: bidding.withdraw(march.pk, None, by=people.own, now=clock.now),
    ):
        with pytest.raises(Refused, match="closed at"):
            act()


def test_a_suspended_company_can_withdraw_but_not_bid(people, clock, march):
    enter(people.own, march, clock, row("A", "C", 1, 1))
    suspend(people.own.participant_id, reason="Unpaid", by=people.credit, now=clock.now)

    with pytest.raises(Refused, match="suspended"):
        enter(people.own, march, clock, row("A", "C", 1, 1))
    assert bidding.withdraw(march.pk, None, by=people.own, now=clock.now).withdrawn == 1


def test_a_receipts_file_has_its_digest_even_after_a_withdrawal(people, clock, march):
    receipt = enter(people.own, march, clock, row("a", "C", "1", "$1,200"), row("B", "C", 2.5, "-0", start="2027-04"))[
        0
    ].receipt
    bidding.withdraw(march.pk, None, by=people.own, now=clock.now)

    file = web(people.own).get(receipt.get_absolute_url(), {"file": ""}).content
    assert hashlib.sha256(file).hexdigest() == receipt.digest
    assert b"1,OWN,A,C,24H,OBLIGATION,BUY,1.0,1200.00,2027-03,2027-03" in file


def test_other_apps_read_standing_bids_by_participant_and_round(people, clock, march):
    first, _ = enter(people.own, march, clock, row("A", "C", 1, 1), row("B", "C", 2, 3, "ON_PEAK", start="2027-04"))
    enter(people.rival, march, clock, row("A", "C", 1, 1))
    bidding.withdraw(march.pk, [first.pk], by=people.own, now=clock.now)

    ((key, (bid,)),) = standing_bids([people.own.participant_id]).items()
    assert key == (people.own.participant_id, march.pk)
    assert (bid.source, bid.mw, bid.price, bid.time_class, bid.term.label) == ("B", 2, 3, "ON_PEAK", "Apr 2027")
