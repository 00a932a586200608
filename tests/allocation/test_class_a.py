from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from allocation.class_a.lock_in import give_notice_now
from allocation.class_a.models import Infeasibility
from allocation.class_a.planning import latest_findings, review_again
from allocation.home import todos
from allocation.reference.models import Generator
from allocation.steps import entry
from allocation.steps.models import Request
from portal.errors import Refused
from portal.notices.models import Notice, OutgoingEmail
from portal.terms import Month, Term
from portal.windows import timetable
from tests.allocation.conftest import LINES
from tests.support.market import api, web
from tests.support.network import activate_grid
from tests.support.races import overlapping
from tests.support.register import give_right

THURSDAY_5_PM = datetime(2027, 2, 18, 22, tzinfo=UTC)


def test_each_missing_qualification_is_named(market):
    step = market.open("class_a")

    def refusal(source="G1", sink="Zone", **more):
        with pytest.raises(Refused) as caught:
            market.ask(step, source, 10, sink=sink, **more)
        return str(caught.value)

    assert "Hub is not a listed generator" in refusal("Hub")
    assert "Hub is neither a load zone nor a load node" in refusal(sink="Hub")
    market.obligation(verify=False)
    assert "no verified load obligation in Zone" in refusal()
    market.obligation()
    assert "no verified contract with or share in G1" in refusal()
    market.purchase("G1", 100, last_day=date(2037, 12, 30))
    assert "to 30 Dec 2037. It must run from 1 Jan 2028 to 31 Dec 2037" in refusal()
    assert "run for 10 years" in refusal(years=5)
    market.rules({"class_a.terms": "10 5 3"})
    assert market.ask(step, "G1", 10, years=5).term.label == "2028 – 2032"


def test_contract_entitlement_and_generator_each_cap_requests(market):
    for user in (market.own, market.other):
        market.obligation(user)
    market.contract("ownership", generator=Generator.objects.get(location__name="G2"), share=Decimal("0.25"))
    market.purchase("G1", 800), market.purchase("G1", 400, market.other)
    step = market.open("class_a")
    with pytest.raises(Refused, match=r"Your contract “ownership” has 150\.0 MW left"):
        market.ask(step, "G2", 150.1)
    market.ask(step, "G1", 500)
    with pytest.raises(Refused, match=r"entitlement in Zone has 100\.0 MW left: 600\.0 MW \(load factor 0\.6 ×"):
        market.ask(step, "G1", 100.1)
    Generator.objects.filter(location__name="G1").update(claimed_capability_mw=700)
    with pytest.raises(Refused, match=r"G1 has 200\.0 MW left"):
        market.ask(step, "G1", 250, market.other)


def test_the_worst_year_of_the_term_cuts_and_is_named(market):
    for user in (market.own, market.other):
        market.obligation(user), market.purchase("G2", 300, user)
    # Half of the 400 MW line is on offer, and a Class B right takes 80 MW of that in 2033 alone.
    give_right(market.people.rival, "G2", "L", 80, Term.of_months(Month(2033, 1), Month(2033, 12)), kind="CLASS_B")
    step = market.open("class_a", days=20)
    market.ask(step, "G2", 150), market.ask(step, "G2", 50, market.other)
    assert market.finish(step) == [90, 30]
    assert all("G2 – L" in each.reason and "200.0 MW in 2033" in each.reason for each in Request.objects.all())
    assert market.holds("CLASS_A", date(2037, 12, 31)) == 90
    assert Notice.objects.filter(user=market.own, body__contains="90.0 MW of the 150.0 MW").exists()


def test_joint_infeasibility_brings_a_notice_whose_deadline_is_the_close(market, clock):
    market.obligation(), market.purchase("G2", 300)
    step = market.open("class_a", days=20)
    market.ask(step, "G2", 200)
    clock.advance()
    assert not step.window.lock_in_notices.exists()
    extra = market.ask(step, "G2", 1)
    clock.advance()
    step.window.refresh_from_db()
    assert step.window.closes_at == step.window.lock_in_notices.get().deadline == THURSDAY_5_PM
    assert OutgoingEmail.objects.filter(address=market.people.rival.email, subject__startswith="Lock-in").exists()
    entry.withdraw_request(extra.pk, **market.acting())
    standing = Request.objects.standing().get()
    clock.set(THURSDAY_5_PM)
    with pytest.raises(Refused, match="closed"):
        entry.withdraw_request(standing.pk, **market.acting())
    assert market.finish(step) == [200, None]


def test_otherwise_the_notice_comes_two_business_days_before_the_close(market, clock):
    step = market.open("class_a", days=7)  # To Tuesday 23 February, 09:00.
    market.finish(step)
    notice = step.window.lock_in_notices.get()
    assert (notice.issued_at, notice.deadline) == tuple(
        datetime(2027, 2, *at, tzinfo=UTC) for at in ((19, 14), (23, 22))
    )


def test_nothing_binds_without_a_notice(market, clock):
    step = market.open("class_a", days=7)
    with pytest.raises(Refused, match="Give notice instead"):
        timetable.close_now(step.window_id, **market.staff)
    clock.set(clock.now + timedelta(days=8))  # With the scheduler down.
    clock.advance()
    step.window.refresh_from_db()
    assert step.window.is_open(clock.now)
    with pytest.raises(Refused, match="has had none"):
        give_notice_now(step.pk, **market.staff)


def test_load_lost_while_a_request_stands_cuts_it_at_the_allocation(market):
    market.obligation(), market.purchase("G1", 600)
    step = market.open("class_a")
    market.ask(step, "G1", 600)
    market.shift(300, date(2027, 3, 1))
    assert market.finish(step) == [420]
    assert "entitlement in Zone has 420.0 MW left" in Request.objects.get().reason


def test_a_contract_that_earned_a_right_need_not_outlast_the_next(market):
    market.obligation(), market.purchase("G1", 300, last_day=date(2037, 12, 31))
    for year in (2028, 2029):
        step = market.open("class_a", year)
        market.ask(step, "G1", 150)
        assert market.finish(step) == [150]
    with pytest.raises(Refused, match=r"has 0\.0 MW left"):
        market.ask(market.open("class_a", 2030), "G1", 1)


def test_a_new_model_lists_infeasible_rights_and_cuts_none(market, clock):
    market.class_a("G2", 180)
    activate_grid(market.people, LINES[0], ("G2", "L", 300), LINES[2], now=clock.now)
    clock.advance()
    finding = Infeasibility.objects.get()
    assert (finding.limit_mw, round(finding.flow_mw), round(finding.right_flow_mw)) == (150, 180, 180)
    assert market.holds("CLASS_A") == 180
    assert Notice.objects.filter(user=market.people.operator, subject__contains="infeasible").exists()


@pytest.mark.django_db(transaction=True)
def test_two_requests_cannot_both_take_a_generators_last_mw(market):
    for user in (market.own, market.other):
        market.obligation(user), market.purchase("G2", 600, user)
    step = market.open("class_a")
    _, second = overlapping(lambda: market.ask(step, "G2", 400), lambda: market.ask(step, "G2", 300, market.other))
    assert "G2 has 200.0 MW left" in str(second)


def test_rights_are_reviewed_before_a_new_window_and_followed_up(market, people, clock):
    market.class_a("G2", 180)
    market.rules({"class_a.capability": "0.4"})
    market.open("class_a", 2029)
    clock.advance()
    finding = Infeasibility.objects.get()
    assert finding.limit_mw == 160

    def to_do():
        return [todo.text for todo in todos(people.operator, clock.now)]

    assert to_do() == ["Follow up 1 infeasible Class A right"]
    typed = {"outcome": "under_study", "note": "In the 2028 plan."}
    web(people.operator).post(reverse("allocation:follow-up", args=[finding.right_id]), typed)
    assert Notice.objects.filter(user=market.own, subject__endswith="Under study in regional planning").exists()
    api(people.operator).post(
        "/api/v1/allocation/follow-ups/", {**typed, "right": finding.right_id, "outcome": "upgrade"}
    )
    review_again(**market.staff)
    clock.advance()
    assert ([each.follow_up for each in latest_findings()], to_do()) == (["upgrade"], [])
