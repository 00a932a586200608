from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from icap import periods, requests
from icap.models import GrandfatheredRight, ImportRequest, ImportRight
from icap.positions import positions
from portal.accounts.standing import suspend
from portal.errors import Refused
from portal.models import LockInNotice, Notice, OutgoingEmail
from portal.windows import timetable
from tests.icap.market import DEADLINE, EXAMPLES, JUNE, MAY, OPENS, area_totals, ask, document, set_up
from tests.support.races import overlapping, together

SECOND, DAY = timedelta(seconds=1), timedelta(days=1)


@pytest.mark.parametrize("scheduler_is_up", [True, False])
@pytest.mark.parametrize(("events", "awards"), EXAMPLES.values(), ids=EXAMPLES)
def test_the_worked_examples(period, people, clock, events, awards, scheduler_is_up):
    last = None
    for days, area, mw in events:
        now = (clock.advance if scheduler_is_up else clock.set)(OPENS + days * DAY)
        if mw == "COMMIT":
            requests.commit_request(last.pk, by=people.own, now=now)
        else:
            last = ask(period, people.own, area, mw, now)
    clock.advance(days=5)
    assert area_totals(ImportRight.objects.filter(is_obligation=True).values_list("area", "quantity_mw")) == awards


def test_a_notice_goes_to_everyone_with_the_request_and_gives_the_deadline(period, people):
    ask(period, people.own, "PJM", 220)
    assert not LockInNotice.objects.exists()
    ask(period, people.own, "PJM", 5000)
    assert LockInNotice.objects.get().scope == "PJM"
    told = Notice.objects.get(user=people.rival, subject__contains="PJM is oversubscribed for May 2027")
    assert "18 Feb 2027 17:00 EST" in told.body
    assert "Own Power" not in told.body
    assert OutgoingEmail.objects.filter(address=people.rival.email, subject=told.subject).exists()


def test_each_award_keeps_its_factors(period, people, clock):
    for _, area, mw in EXAMPLES[1][0]:
        ask(period, people.own, area, mw)
    clock.advance(DEADLINE)
    award = ImportRequest.objects.get(quantity_mw=300)
    assert (round(award.stage_1.factor, 4), round(award.stage_2.factor, 4)) == (Decimal("0.6667"), Decimal("0.8333"))
    with pytest.raises(DatabaseError), transaction.atomic():
        ImportRequest.objects.filter(pk=award.pk).update(awarded_mw=1)


def test_the_deadline_holds_with_the_scheduler_down(period, people):
    first, second = ask(period, people.own, "PJM", 300), ask(period, people.own, "PJM", 100)
    requests.withdraw_request(second.pk, by=people.own, now=DEADLINE - SECOND)
    with pytest.raises(Refused, match="locked in at 18 Feb 2027 17:00 EST"):
        requests.withdraw_request(first.pk, by=people.own, now=DEADLINE + SECOND)
    late = ask(period, people.own, "PJM", 100, DEADLINE)
    first.refresh_from_db()
    assert (first.awarded_mw, late.awarded_mw) == (220, None)


def test_what_no_notice_reached_is_granted_without_obligation(period, people, clock):
    ask(period, people.own, "Quebec", 500, months=[MAY, JUNE])
    ask(period, people.own, "PJM", 300)
    clock.advance(days=31)
    held = ImportRight.objects.order_by("area", "month").values_list("area", "quantity_mw", "is_obligation")
    assert list(held) == [("PJM", 220, True), ("Quebec", 500, False), ("Quebec", 500, False)]


def test_committing_needs_a_notice_for_the_same_month(period, people):
    request = ask(period, people.own, "Quebec", 500, months=[JUNE])
    ask(period, people.own, "PJM", 300)
    with pytest.raises(Refused, match="Jun 2027 has none"):
        requests.commit_request(request.pk, by=people.own, now=OPENS)


def test_a_late_notice_holds_the_window_open_for_its_own_month_only(period, people, clock):
    close = period.window.closes_at
    ask(period, people.own, "PJM", 300, close - SECOND)
    ask(period, people.own, "PJM", 30, close + SECOND)
    with pytest.raises(Refused, match="Jun 2027 have ended"):
        ask(period, people.own, "PJM", 300, close + SECOND, [JUNE])


def test_a_mw_of_verified_capacity_backs_one_request_a_month(period, people, clock):
    document(people, people.rival, "PJM", 900, verified=False)
    document(people, people.rival, "PJM", 300, MAY.term)
    with pytest.raises(Refused, match=r"Jun 2027 you have 0\.0 MW"):
        ask(period, people.rival, "PJM", 300, months=[MAY, JUNE])
    ask(period, people.rival, "PJM", 300)
    with pytest.raises(Refused, match=r"0\.0 MW is free"):
        ask(period, people.rival, "PJM", "0.1")
    with pytest.raises(Refused, match=r"80\.0 MW is free"):
        ask(period, people.rival, "PJM", "80.1", clock.advance(DEADLINE))


def test_a_suspended_participant_withdraws_but_does_not_request(period, people):
    request = ask(period, people.own, "PJM", 10)
    suspend(people.own.participant_id, reason="Default", by=people.credit, now=OPENS)
    with pytest.raises(Refused, match="suspended"):
        ask(period, people.own, "PJM", 10)
    assert requests.withdraw_request(request.pk, by=people.own, now=OPENS).status == "withdrawn"


def test_an_election_releases_months_until_the_window_opens(people, clock):
    period = set_up(people, clock.now)
    right = GrandfatheredRight.objects.get(area="PJM")
    periods.elect(right.pk, [MAY], by=people.own, now=clock.now)
    rooms = [positions(period)[month].room for month in (MAY, JUNE)]
    assert [(room["PJM"], room["TOTAL"]) for room in rooms] == [(220, 1570), (1300, 2650)]
    with pytest.raises(Refused, match="would pass the limit of 55"):
        periods.add_grandfathered(
            period.pk,
            participant=people.rival.company,
            area="ontario",
            quantity_mw=1,
            by=people.operator,
            now=clock.now,
        )
    with pytest.raises(Refused, match="fixed when its window opened"):
        periods.elect(right.pk, [], by=people.own, now=OPENS)


def test_a_window_with_awards_cannot_be_called_off(period, people, clock):
    ask(period, people.own, "PJM", 300)
    with pytest.raises(Refused, match="they are fixed"):
        timetable.cancel(period.window_id, reason="Oops", by=people.operator, now=DEADLINE)
    timetable.cancel(period.window_id, reason="Wrong limits", by=people.operator, now=OPENS)
    clock.advance(days=40)
    assert ImportRequest.objects.get().status == "withdrawn"


@pytest.mark.django_db(transaction=True)
def test_fifty_simultaneous_requests_give_exactly_one_notice(period, people):
    together(*[lambda: ask(period, people.own, "PJM", 10)] * 50)
    assert (ImportRequest.objects.count(), LockInNotice.objects.count()) == (50, 1)
    assert Notice.objects.filter(user=people.rival, subject__contains="oversubscribed").count() == 1


@pytest.mark.django_db(transaction=True)
def test_two_requests_cannot_share_the_last_mw_of_capacity(period, people):
    document(people, people.rival, "Quebec", 100)
    _, second = overlapping(*[lambda: ask(period, people.rival, "Quebec", 100)] * 2)
    assert isinstance(second, Refused)
