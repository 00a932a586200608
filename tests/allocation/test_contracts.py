from datetime import UTC, date, datetime

import pytest

from allocation import reconcile
from allocation.contracts import filing, lapses
from allocation.contracts.models import Contract
from allocation.contracts.timeline import timeline
from allocation.steps.models import Request
from portal.errors import Refused
from portal.notices.models import Notice


def on(*day):
    return datetime(*day, 14, tzinfo=UTC)


def test_reminders_go_out_once_each_and_reconfirming_adds_a_year(market, clock):
    contract = market.obligation()
    with pytest.raises(Refused, match="can be reconfirmed from 18 Dec 2027"):
        filing.reconfirm_contract(contract.pk, **market.acting())
    sent = []
    for day in ((2027, 12, 17), (2027, 12, 18), (2027, 12, 19), (2028, 1, 20), (2028, 2, 15)):
        clock.advance(on(*day))
        sent.append(Notice.objects.filter(user=market.own, subject__startswith="Reconfirm").count())
    assert sent == [0, 1, 1, 2, 3]
    assert filing.reconfirm_contract(contract.pk, **market.acting()).reconfirm_by == date(2029, 2, 15)


def test_a_lapse_expires_rights_from_its_own_day_and_tells_the_holder(market, clock):
    supply = market.class_a("G1", 100)
    clock.advance(on(2028, 2, 1))
    filing.reconfirm_contract(Contract.objects.get(kind="load_obligation").pk, **market.acting())
    clock.set(on(2028, 2, 20))
    with pytest.raises(Refused, match="lapsed on 16 Feb 2028"):
        filing.reconfirm_contract(supply.pk, **market.acting())
    clock.advance()
    assert [market.holds("CLASS_A", date(2028, 2, day)) for day in (15, 16)] == [100, 0]
    assert "expire on 16 Feb 2028" in Notice.objects.get(user=market.own, subject__endswith="has lapsed").body
    contract, right = timeline([Contract.objects.get(pk=supply.pk)], date(2028, 2, 20)).lines
    assert [bar.look for bar in contract.bars] == ["confirmed", "lapsed"]
    assert [bar.text for bar in right.bars] == ["100.0 MW: 1 Jan 2028 – 15 Feb 2028"]


def test_only_staff_can_end_a_verified_contract(market):
    supply = market.class_a("G1", 100)
    with pytest.raises(Refused, match="is verified"):
        filing.withdraw_contract(supply.pk, **market.acting())
    lapses.revoke_contract(supply.pk, reason="Terminated.", **market.staff)
    assert market.holds("CLASS_A") == 0


def test_a_contract_cannot_pass_its_generator_or_be_over(market):
    with pytest.raises(Refused, match=r"claimed capability of 900\.0 MW"):
        market.purchase("G1", 901)
    with pytest.raises(Refused, match="Give a last day"):
        market.obligation(last_day=date(2027, 2, 15))
    assert not Contract.objects.exists()


def test_reconciliation_finds_each_corruption(market):
    def faults():
        return [len(list(check())) for check in reconcile.CHECKS]

    supply = market.class_a("G1", 100)
    assert faults() == [0, 0, 0]
    Request.objects.update(awarded_mw=99, status="submitted")
    Contract.objects.filter(pk=supply.pk).update(lapsed_on=date(2030, 1, 1))
    assert faults() == [1, 1, 1]
