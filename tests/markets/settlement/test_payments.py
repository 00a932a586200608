import io
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from markets.ledger.books import balance
from markets.settlement.models import Payment
from markets.settlement.payment_files import read_payments
from markets.settlement.payments import NewPayment, record_payments, reverse_payment
from markets.settlement.unpaid import unpaid
from portal.errors import BadInput, Refused
from portal.tables.source import Source
from tests.markets.settlement import scenes
from tests.markets.settlement.scenes import FEBRUARY, JANUARY, discrepancies
from tests.support.market import NOW, api, web
from tests.support.register import give_right
from tests.support.settlement import give_prices, settle, statement_of

TODAY = date(2027, 2, 16)
HEADER = "participant,month,version,amount,paid_on,reference\n"


@pytest.fixture
def january(market):
    """`own` is owed $13,880, and `rival` owes $7,290."""
    scenes.two_holders(market)
    return settle(market, JANUARY, rent=0)


def pay(market, statement, *amounts):
    given = [NewPayment(statement.pk, Decimal(amount), TODAY, f"W{amount}") for amount in amounts]
    return record_payments(given, by=market.credit, now=NOW)


def test_the_template_pays_every_statement_once_it_has_references(market, january):
    client, url = web(market.credit), reverse("settlement:upload-payments")
    header, *rows = client.get(url, {"template": ""}).content.decode("utf-8-sig").splitlines()
    assert "reference" in client.post(url, {"pasted": "\n".join([header, *rows])}).context["form"].problems[0].column
    preview = client.post(url, {"pasted": "\n".join([header, *(f"{row}W{n}" for n, row in enumerate(rows))])})
    assert preview.context["preview"].figures[1:] == [
        ("To participants", "$13,880.00"),
        ("From participants", "$7,290.00"),
    ]
    assert not Payment.objects.exists()
    assert "2 payments are recorded" in client.post(url, {"staged": preview.context["staged"].pk}, follow=True).text
    assert [balance(user.participant_id) for user in (market.own, market.rival)] == [0, 0]
    assert not discrepancies()


def test_every_faulty_row_is_named(market, january):
    rows = [
        "RIVAL,2027-01,,7000,2027-02-16,W1",
        "RIVAL,2027-01,,291,2027-02-16,W2",
        "RIVAL,2027-01,,1,2027-02-16,W1",
        "OWN,2027-01,,1,2027-02-17,W3",
        "OWN,2026-12,,1,2027-02-16,W4",
        "OWN,2027-01,2,1,2027-02-16,W5",
        "NOBODY,2027-01,,1,2027-02-16,W6",
        "OWN,2027-01,,-1,2027-02-16,W7",
        f"OWN,2027-01,,1,2027-02-16,{'W' * 101}",
    ]
    with pytest.raises(BadInput) as error:
        read_payments(Source.from_text(HEADER + "\n".join(rows)), TODAY)
    columns = ["amount", "reference", "paid_on", "month", "month", "participant", "amount", "reference"]
    assert [(each.row, each.column) for each in error.value.problems] == list(enumerate(columns, 3))
    assert "$290.00 is outstanding" in error.value.problems[0].message


def test_a_month_with_two_unpaid_versions_needs_the_version(market, january):
    give_prices(market, JANUARY, B={5: 13})
    second = statement_of(market.rival, settle(market, JANUARY))

    def post(version):
        table = io.BytesIO(f"{HEADER}RIVAL,2027-01,{version},50,2027-02-16,W1\n".encode())
        return api(market.credit).post("/api/v1/payments/", {"file": table}, format="multipart")

    assert "Give the version" in post("").text
    assert [(each["statement"], each["amount"]) for each in post(2).json()["payments"]] == [(second.pk, "-50.00")]


def test_payments_given_together_are_recorded_all_or_none(market, january):
    statement = statement_of(market.rival, january)
    with pytest.raises(Refused, match=r"\$290.00 is outstanding"):
        pay(market, statement, 7000, 300)
    assert not Payment.objects.exists()
    pay(market, statement, 7000, 290)
    assert statement_of(market.rival, january).paid == -7290
    assert not discrepancies()


def test_what_is_unpaid_nets_a_months_versions_but_not_other_months(market, january):
    rival = market.rival.participant_id
    assert unpaid() == {rival: 7290}
    (payment,) = pay(market, statement_of(market.rival, january), 290)
    assert unpaid([rival]) == {rival: 7000}
    reverse_payment(payment.pk, reason="Bounced", by=market.credit, now=NOW)
    give_prices(market, JANUARY, B={5: 1})  # 5 MW owe $2 less for one hour.
    settle(market, JANUARY)
    assert unpaid() == {rival: 7280}

    march = NOW.replace(month=3)
    give_right(market.rival, "A", "B", 1, FEBRUARY.term)
    give_prices(market, FEBRUARY, march, A=0, B=50)
    assert statement_of(market.rival, settle(market, FEBRUARY, march, rent=0)).due > 7280
    assert (unpaid(), unpaid([market.own.participant_id])) == ({rival: 7280}, {})
    assert "$7,280.00" in web(market.credit).get(market.rival.company.get_absolute_url()).text


def test_a_row_that_runs_the_wrong_way_or_respells_a_reference_is_refused(market, january):
    pay(market, statement_of(market.rival, january), 5)
    rows = ["RIVAL,2027-01,,1,2027-02-16,W1,to", "RIVAL,2027-01,,1,2027-02-16,w5,from", "OWN,2027-01,,1,2027-02-16,W,"]
    with pytest.raises(BadInput, match="is paid from Rival Power") as error:
        read_payments(Source.from_text(HEADER.replace("\n", ",direction\n") + "\n".join(rows)), TODAY)
    assert [(each.row, each.column) for each in error.value.problems] == [(2, "direction"), (3, "reference")]
