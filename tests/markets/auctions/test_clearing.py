"""From the close to publication, and what can go wrong on the way."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import OperationalError

from markets.auctions import clears, publication
from markets.auctions.models import Award, Bid, Outcome
from markets.auctions.prices import prices_of
from markets.clearing.solver import SolverStopped
from markets.credit import Cover
from markets.register.awards import record_cause
from markets.register.earmarks import Part
from markets.register.models import Earmark, EntryKind, Right
from markets.register.movements import transfer
from portal.accounts.standing import suspend
from portal.errors import Refused
from portal.models import AuditEvent, Notice, Run
from portal.products import Hedge, TimeClass
from portal.runs.execution import execute
from portal.runs.schedule import tick
from portal.terms import Month
from portal.windows import timetable
from tests.markets.auctions.checks import discrepancies, held, outcomes
from tests.support.auctions import close, enter, fresh, open_monthly, publish, publish_cleared, row
from tests.support.credit import AmpleCredit
from tests.support.market import make_user, set_rules, unguarded
from tests.support.network import activate_grid
from tests.support.register import MARCH, give_right


@pytest.fixture
def bids(people, clock, march):
    return enter(people.own, march, clock, row("A", "C", 80, 5)) + enter(
        people.rival, march, clock, row("A", "C", 50, 3)
    )


def notices(user):
    return " ".join(f"{notice.subject} {notice.body}" for notice in Notice.objects.filter(user=user))


def test_a_round_goes_through_its_states_on_its_timetable(people, clock, march, bids):
    states = [march.state(clock.now), march.state(clock.set(march.window.closes_at))]
    tick(clock.now, raise_faults=True)
    execute(Run.objects.get().pk, clock.now, raise_faults=True)
    states.append(fresh(march).state(clock.now))
    clock.advance()
    states.append(fresh(march).state(clock.now))
    assert not Award.objects.exists()
    assert not Outcome.objects.exists()
    assert not Right.objects.exists()
    publication.publish(march.pk, by=people.operator, now=clock.now)
    assert (fresh(march).state(clock.now), Award.objects.exists()) == ("cleared", False)
    clock.advance()
    states.append(fresh(march).state(clock.now))

    assert states == ["open", "closed", "credit_reviewed", "cleared", "published"]
    assert outcomes(bids) == [(80, 3), (20, 3)]
    assert "1 of your 1 bids and offers won" in notices(people.own)


def test_a_round_with_no_bids_is_published_empty(people, clock, march):
    march = publish(people, march, clock)
    assert (march.clear.report["bids"], march.clear.price_sheets.count()) == (0, 0)


def test_a_bidder_short_of_collateral_loses_all_its_bids_and_offers(people, clock, march, bids, monkeypatch):
    def review(self, round_id, participant_ids, *, now):
        own = people.own.participant_id
        return [Cover(pk, Decimal(100), Decimal("99.99" if pk == own else 100)) for pk in participant_ids]

    monkeypatch.setattr(AmpleCredit, "review_bids", review)
    give_right(people.own, "B", "C", 10)
    enter(people.own, march, clock, row("B", "C", 5, -9, side="SELL"), row("B", "C", 1, 1, start="2027-09"))
    close(people, march, clock)

    assert set(Bid.objects.owned_by(people.own).values_list("status", flat=True)) == {"rejected"}
    assert not Earmark.objects.exists()
    assert "$0.01 short" in notices(people.own)
    assert "short" not in notices(people.rival)
    publish_cleared(march, by=people.operator, now=clock.now)
    assert outcomes(bids[1:]) == [(50, 0)]
    assert not discrepancies()


def test_a_bidder_that_is_suspended_at_the_close_is_rejected(people, clock, march, bids):
    suspend(people.own.participant_id, reason="Default", by=people.credit, now=clock.now)
    publish(people, march, clock)

    assert (held(people.own), held(people.rival)) == ([], [("A → C", "Mar 2027", 50)])


def test_nothing_is_published_before_it_is_cleared_or_after_it_is_called_off(people, clock, march, bids):
    with pytest.raises(Refused, match="is open"):
        publish_cleared(march, by=people.operator, now=clock.now)
    close(people, march, clock)
    timetable.cancel(march.window_id, reason="Bad model", by=people.operator, now=clock.now)
    with pytest.raises(Refused, match="is cancelled"):
        publish_cleared(march, by=people.operator, now=clock.now)


def test_a_published_round_is_final(people, clock, march, bids):
    publish(people, march, clock)
    staff = {"by": people.operator, "now": clock.now}
    for act in (
        lambda: publish_cleared(march, **staff),
        lambda: clears.discard_clear(march.pk, reason="Oops", **staff),
        lambda: clears.clear_again(march.pk, **staff),
        lambda: timetable.cancel(march.window_id, reason="Oops", **staff),
    ):
        with pytest.raises(Refused, match="is published"):
            act()


def test_a_clear_is_stale_once_the_rights_held_change_and_can_be_thrown_away_and_run_again(people, clock, march, bids):
    first = close(people, march, clock).clear
    give_right(people.rival, "A", "C", 30)
    staff = {"by": people.operator, "now": clock.now}
    with pytest.raises(Refused, match=r"out of date.* The rights held have changed"):
        publish_cleared(march, **staff)
    assert not Award.objects.exists()

    clears.discard_clear(march.pk, reason="A right was imported", **staff)
    clears.clear_again(march.pk, **staff)
    with pytest.raises(Refused, match="is being cleared"):
        clears.clear_again(march.pk, **staff)
    clock.advance()
    with pytest.raises(Refused, match="another has taken its place"):
        publish_cleared(march, clear_id=first.pk, **staff)
    publish_cleared(march, **staff)

    assert outcomes(bids) == [(70, 5), (0, 5)]
    assert AuditEvent.objects.get(action="auctions.clear_discarded").details == {"reason": "A right was imported"}


def test_a_new_model_makes_a_clear_stale_but_a_trade_does_not(people, clock, march, bids):
    right = give_right(people.rival, "A", "C", 30)
    close(people, march, clock)
    cause = record_cause("A trade", by=None, now=clock.now)
    transfer(
        [Part(right.pk, people.rival.participant_id, MARCH, Decimal(10))],
        people.own.participant_id,
        EntryKind.TRADE,
        cause,
    )
    set_rules(people, clock.now, **{"second_person.publish_results": "yes"})
    publish_cleared(march, by=people.operator, now=clock.now)

    activate_grid(people, ("A", "C", 60), ("B", "C", 100))
    with pytest.raises(Refused, match=r"out of date.* The network model"):
        publish_cleared(march, by=make_user("second", ["market_admin"]), now=clock.now)


@pytest.mark.parametrize("stopped_by", ["discard", "cancel"])
def test_a_publication_that_waits_for_a_worker_can_still_be_stopped(people, clock, march, bids, stopped_by):
    close(people, march, clock)
    staff = {"by": people.operator, "now": clock.now}
    run = publication.publish(march.pk, **staff)
    if stopped_by == "discard":
        clears.discard_clear(march.pk, reason="Wait", **staff)
    else:
        timetable.cancel(march.window_id, reason="Wait", **staff)
    clock.advance()

    assert (fresh(march).published_at, Award.objects.count(), Right.objects.count()) == (None, 0, 0)
    run.refresh_from_db()
    assert (run.status, run.message[:21]) == ("failed", "Nothing was published")


def test_a_publication_that_dies_at_its_last_step_leaves_nothing_and_is_done_again(
    people, clock, march, bids, monkeypatch
):
    def die(*arguments):
        raise OperationalError

    close(people, march, clock)
    with monkeypatch.context() as patch:
        patch.setattr(publication, "_announce", die)
        with pytest.raises(OperationalError):
            publish_cleared(march, by=people.operator, now=clock.now)
    assert (fresh(march).published_at, Award.objects.count(), Right.objects.count()) == (None, 0, 0)

    clock.advance()
    assert (outcomes(bids), Right.objects.count()) == ([(80, 3), (20, 3)], 2)


def test_periods_clear_on_the_inputs_that_were_frozen(people, clock, march, bids):
    timetable.close_now(march.window_id, by=people.operator, now=clock.advance(seconds=1))
    for _ in ("review", "freeze"):
        execute(Run.objects.first().pk, clock.now, raise_faults=True)
    activate_grid(people, ("A", "C", 10), ("B", "C", 100))
    clock.advance()

    assert fresh(march).clear.report["bought_mw"] == 100


def test_a_clear_that_is_thrown_away_while_it_runs_leaves_nothing(people, clock, march, bids):
    timetable.close_now(march.window_id, by=people.operator, now=clock.advance(seconds=1))
    for _ in ("review", "freeze", "period"):
        execute(Run.objects.first().pk, clock.now, raise_faults=True)
    clears.discard_clear(march.pk, reason="Wrong outages", by=people.operator, now=clock.now)
    clock.advance()

    assert fresh(march).state(clock.now) == "credit_reviewed"
    assert march.clears.get().verified_at is None


def stop_short(*arguments):
    raise SolverStopped("The solver ran out of time.")


def overaward(*arguments, solve=clears.optimise):
    result, extra = solve(*arguments), [0, 7]
    return replace(result, cleared_mw=result.cleared_mw + extra, awarded_mw=result.awarded_mw + extra)


@pytest.mark.parametrize(
    ("fault", "message"), [(stop_short, "ran out of time"), (overaward, "Flow above any limit, in MW: 7,")]
)
def test_an_unproven_result_cannot_be_published_and_the_run_says_why(
    people, clock, march, bids, monkeypatch, fault, message
):
    with monkeypatch.context() as patch:
        patch.setattr(clears, "optimise", fault)
        run = close(people, march, clock).clear.run

    assert run.status == "failed"
    assert message in run.message
    assert message in notices(people.operator)
    with pytest.raises(Refused, match="must be cleared"):
        publish_cleared(march, by=people.operator, now=clock.now)
    clears.clear_again(march.pk, by=people.operator, now=clock.now)
    clock.advance()
    assert fresh(march).state(clock.now) == "cleared"


def test_publishing_can_need_a_second_administrator_for_the_same_clear(people, clock, march, bids):
    set_rules(people, clock.now, **{"second_person.publish_results": "yes"})
    second = make_user("second", ["market_admin"])
    close(people, march, clock)
    assert publish_cleared(march, by=people.operator, now=clock.now) is None
    with pytest.raises(Refused, match="another staff member"):
        publish_cleared(march, by=people.operator, now=clock.now)

    clears.discard_clear(march.pk, reason="Again", by=second, now=clock.now)
    clears.clear_again(march.pk, by=second, now=clock.now)
    assert publish_cleared(march, by=second, now=clock.advance()) is None
    publish_cleared(march, by=people.operator, now=clock.now)
    assert fresh(march).published_at


def test_a_bid_that_a_new_model_cannot_carry_is_left_out_and_only_its_owner_is_told(people, clock, march, bids):
    (lost,) = enter(people.own, march, clock, row("B", "C", 5, 5, bid_id="lost"))
    activate_grid(people, ("A", "C", 100))
    march = publish(people, march, clock)

    assert (march.clear.report["left_out_rows"], Bid.objects.get(pk=lost.pk).status) == (1, "rejected")
    assert "Bid lost: B is not a location" in notices(people.own)
    assert "lost" not in notices(people.operator)
    assert outcomes(bids) == [(80, 3), (20, 3)]
    assert not discrepancies()


def test_bids_and_prices_follow_buses_whose_names_a_new_model_swaps(people, clock, march):
    enter(people.own, march, clock, row("A", "C", 150, 5))
    march = publish(people, march, clock)
    april = open_monthly(people, clock, Month(2027, 4))
    (bid,) = enter(people.own, april, clock, row("A", "C", 1, 1))
    activate_grid(people, ("B", "C", 100), ("A", "C", 100))

    assert Bid.objects.get(pk=bid.pk).source == "B"
    prices = prices_of(fresh(march))
    assert [prices.price(end, "C", TimeClass.ALL_HOURS, MARCH, hedge) for end in "BA" for hedge in Hedge] == [
        5,
        5,
        0,
        0,
    ]


def test_the_report_gives_raised_limits_and_skipped_contingencies(people, clock, march, bids):
    give_right(people.rival, "A", "C", 130)
    clear = close(people, march, clock).clear

    assert [(limit.limit_mw, round(limit.flow_mw)) for limit in clear.limits.filter(is_raised=True)] == [(100, 130)]
    assert [each["reason"] for each in clear.report["skipped"]] == ["It splits the grid."] * 2


@pytest.mark.parametrize(
    ("damage", "sentence"),
    [
        (lambda: Outcome.objects.filter(awarded_mw=20).update(awarded_mw=21), "won 21.0 MW, but its awards have 20.0"),
        (lambda: Outcome.objects.filter(awarded_mw=20).delete(), "1 rows of standing bids have no outcome"),
        (lambda: Award.objects.filter(quantity_mw=20).update(quantity_mw=19), "but the register has 20.000 MW"),
        (
            lambda: Right.objects.filter(quantity_mw=20).update(price_per_mw=4),
            "come to $60.00, but the register's to $80.00",
        ),
    ],
)
def test_reconciliation_finds_a_damaged_row(people, clock, march, bids, damage, sentence):
    publish(people, march, clock)
    with unguarded():
        damage()
    assert sentence in " ".join(discrepancies())


def test_reconciliation_finds_an_offer_with_nothing_set_aside(people, clock, march):
    give_right(people.own, "A", "C", 10)
    enter(people.own, march, clock, row("A", "C", 5, 1, side="SELL"))
    Earmark.objects.all().delete()
    assert discrepancies() == [f"{march}: the MW set aside differ from those offered."]
