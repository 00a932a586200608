import csv
import io
import shlex
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from random import Random

import pytest
from django.urls import reverse
from pypdf import PdfReader

from markets.settlement.models import Settlement
from portal.cli import run_standalone
from portal.products import Hedge, TimeClass
from portal.runs.execution import run_queued
from portal.tables.reader import raw_rows
from portal.tables.source import Source
from portal.terms import Term
from tests.markets.settlement import scenes
from tests.markets.settlement.conftest import LONG_AGO
from tests.markets.settlement.scenes import JANUARY, NOVEMBER
from tests.support.market import NOW, api, set_rules, web
from tests.support.network import make_location
from tests.support.register import give_right
from tests.support.settlement import give_prices, give_rent, settle, statement_of


def download(user, statement, file_format):
    return web(user).get(reverse("settlement:download", args=[statement.pk, file_format])).content


def table(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.mark.parametrize("calendar", [{}, {"calendar.time_zone": "America/Chicago", "calendar.last_peak_hour": "21"}])
def test_a_statement_agrees_with_the_calculator_on_the_files_that_it_exports(
    market, calendar, tmp_path, monkeypatch, capsys
):
    if calendar:
        set_rules(market, LONG_AGO, **calendar)
    random, term = Random(5), NOVEMBER.term
    make_location(market, "Hub, north", "hub", {"A": 0.125, "B": 1 / 3, "C": 7}, now=LONG_AGO)
    give_right(market.own, "A", "Hub, north", "12.345", term, now=LONG_AGO, hedge=Hedge.OPTION)
    make_location(market, "Hub, north", "hub", {"B": 1, "C": 2}, now=datetime(2026, 1, 1, tzinfo=UTC))
    give_right(market.own, "Hub, north", "C", 100, term, time_class=TimeClass.ON_PEAK, price=3)
    service = give_right(market.own, term=term, legs={"A": -6.1, "B": -3.9, "Hub, north": 10})
    scenes.trade(service, market.own, market.rival, "3.3", Term(date(2026, 11, 2), date(2026, 11, 20)))
    give_prices(market, NOVEMBER, **{at: {n: round(random.gauss(0, 9), 6) for n in range(721)} for at in "ABC"})
    statement = statement_of(market.own, settle(market, NOVEMBER, rent=0))
    give_prices(market, NOVEMBER, A=1)  # The files must hold the prices that the statement used.

    zipfile.ZipFile(io.BytesIO(download(market.own, statement, "zip"))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    _, name, *arguments = shlex.split((tmp_path / "README.txt").read_text().splitlines()[0])
    assert run_standalone(name, arguments) == 0
    worked_out = [(row["hours"], row["target_allocation"]) for row in table(capsys.readouterr().out.encode())]
    billed = table((tmp_path / "statement.csv").read_bytes())
    assert worked_out == [(row["hours"], row["amount"]) for row in billed if row["line"] == "targets"]
    assert len(worked_out) == 2 + 3 * 3
    assert sum(Decimal(row["amount"]) for row in billed) == statement.total


def test_the_page_and_the_pdf_show_the_surrender_table_and_the_subsidy(market, claims):
    market.own.participant.name = "<b>Own</b> & Co"
    market.own.participant.save()
    claims[JANUARY] = scenes.table_one(market.own, JANUARY)
    statement = statement_of(market.own, settle(market, JANUARY, rent=0))
    printed = "".join(
        page.extract_text() for page in PdfReader(io.BytesIO(download(market.own, statement, "pdf"))).pages
    )
    for text in (web(market.own).get(statement.get_absolute_url()).text, printed):
        assert all(figure in text for figure in ("81.82%", "$4.09", "$4.50", "$0.41", "9.09%", "36.00", "44.00"))
    assert "<b>Own</b> & Co" in printed
    assert web(market.operator).get(statement.settlement.get_absolute_url()).context["subsidy"] == Decimal("0.41")
    workbook = raw_rows(Source("s.xlsx", download(market.own, statement, "xlsx")))
    assert [row[3] for _, row in workbook[1:]] == ["arr", "arr", "arr", "surrender", "arr_scaling"]


def test_a_resettled_line_opens_down_to_the_hour_that_changed(market):
    scenes.two_holders(market)
    first = statement_of(market.own, settle(market, JANUARY, rent=0))
    give_prices(market, JANUARY, B={5: 13})
    second, client = statement_of(market.own, settle(market, JANUARY)), web(market.own)
    assert "Corrected" in client.get(second.get_absolute_url()).text
    assert "is billed apart, and has $13,880.00 outstanding" in client.get(second.get_absolute_url()).text
    assert "version 1: net targets up $50.00." in web(market.operator).get(second.settlement.get_absolute_url()).text
    earlier = web(market.operator).get(reverse("settlement:month", args=[NOVEMBER]))
    assert (earlier.context["actions"], "began with Jan 2027" in earlier.text) == ([], True)
    assert second.get_absolute_url() in client.get(first.get_absolute_url()).text
    (item,) = client.get(reverse("settlement:items", args=[second.pk]), {"changed": "on"}).context["table"].rows
    (hour,) = table(client.get(item.get_absolute_url(), {"corrected": "yes", "export": "csv"}).content)
    assert [hour["hour_beginning"], *map(float, list(hour.values())[1:])] == [
        "2027-01-01 05:00:00-05:00",
        1,
        13,
        12,
        2,
        120,
    ]
    for statement, total in ((first, 14880), (second, 14980)):
        hours = api(market.own).get(f"/api/v1/statement-items/{statement.items.first().pk}/hours/?page_size=999").json()
        assert sum(Decimal(hour["amount"]) for hour in hours["results"]) == total
    assert "10.0 MW × $100.00/MW × 744 of the term" in client.get(second.items.last().get_absolute_url()).text


def test_profit_counts_each_month_once_in_its_latest_version(market):
    scenes.two_holders(market)
    settle(market, JANUARY, rent=0)
    give_prices(market, JANUARY, B={5: 13})
    settle(market, JANUARY)
    client = api(market.own)
    (month,), (right,) = (client.get(f"/api/v1/profit-and-loss/{path}").json()["results"] for path in ("", "rights/"))
    assert (month["targets"], month["auctions"], month["running"]) == ("14980.00", "-1000.00", "13980.00")
    assert right["profit"] == "13980.00"
    assert client.get("/api/v1/profit-and-loss/rights/?last_month=2026-12").json()["count"] == 0
    for route in ("profit", "profit-by-right", "statements"):
        page = web(market.own).get(reverse(f"settlement:{route}")).text
        assert "$13,980.00" in page
        assert "7,340.00" not in page


def test_participants_see_the_fund_with_its_transfers_and_the_surcharge_to_come(market):
    scenes.rules(market, fund_minimum=12000, surcharge_threshold=0)
    scenes.two_holders(market)
    transfer = {"amount": "12000", "month": "2027-01", "reason": "Brought here"}
    api(market.operator).post("/api/v1/congestion-fund/transfers/", transfer)
    settle(market, JANUARY, rent=3720)
    api(market.operator).post("/api/v1/congestion-fund/transfers/", transfer | {"amount": "470", "month": "2027-02"})
    (month,) = api(market.rival).get("/api/v1/congestion-fund/").json()["results"]
    figures = [month[name] for name in ("opening", "surplus", "transfers", "closing", "adequacy")]
    assert figures == ["12000.00", "-2870.00", "470.00", "9600.00", "0.500000"]
    page = web(market.rival).get(reverse("settlement:fund")).text
    assert "a surcharge of $200.00 a month" in page
    assert reverse("settlement:months") not in page


def test_an_administrator_settles_a_month_through_the_pages(market):
    scenes.rules(market, fund_minimum=12000, surcharge_threshold=0)
    scenes.two_holders(market)
    give_rent(market, JANUARY, 3720)
    client = web(market.operator)
    assert "Settle Jan 2027" in client.get("/").text
    client.post(reverse("settlement:transfer"), {"amount": "12,000.00", "month": "2027-01", "reason": "Brought here"})
    month_page = client.post(reverse("settlement:run"), {"month": "2027-01"})["Location"]
    run_queued(NOW)
    assert "50.0%" in client.get(month_page).text
    draft = Settlement.objects.get(status="review")
    assert "are issued and posted" in client.post(reverse("settlement:issue", args=[draft.pk]), follow=True).text
    assert "−$3,720.00" in client.get(reverse("settlement:adequacy")).text
    assert "$2,870.00 below its minimum of $12,000.00" in client.get(reverse("settlement:fund")).text
    assert "Pay $7,290.00 for Jan 2027" in web(market.rival).get("/").text
    payment = {"amount": "7290", "paid_on": "2027-02-16", "reference": "W1"}
    client.post(reverse("settlement:pay", args=[statement_of(market.rival, draft).pk]), payment)
    assert "Pay $" not in web(market.rival).get("/").text


def test_an_administrator_settles_a_month_through_the_api(market):
    scenes.rules(market, fund_minimum=12000, surcharge_threshold=0)
    scenes.two_holders(market)
    client, rent = api(market.operator), io.BytesIO(b"month,congestion_rent\n2027-01,7440\n")
    assert client.post("/api/v1/congestion-rent/", {"file": rent}, format="multipart").status_code == 204
    assert client.get("/api/v1/congestion-fund/outlook/").json()["restoration"]["surcharge"] == "1000.00"
    assert client.post("/api/v1/settlements/", {"month": "2027-01"}).status_code == 202
    run_queued(NOW)
    (draft,) = client.get("/api/v1/settlements/?status=review").json()["results"]
    assert client.post(f"/api/v1/settlements/{draft['id']}/issue/").json()["adequacy"] == "1.000000"
    (statement,) = api(market.own).get("/api/v1/statements/?month=2027-01").json()["results"]
    assert [line["amount"] for line in statement["lines"]] == ["14880.00", "-1000.00", "-666.67"]
    payment = {"amount": "13213.33", "paid_on": "2027-02-16", "reference": "W1"}
    assert client.post(f"/api/v1/statements/{statement['id']}/payments/", payment).status_code == 201
    assert client.get("/api/v1/statements/?unpaid=true").json()["count"] == 1
    assert client.get(f"/api/v1/statements/{statement['id']}/download/?type=pdf").content.startswith(b"%PDF")


def test_a_right_goes_by_its_name_in_the_register(market):
    scenes.two_holders(market)
    statement, client = statement_of(market.own, settle(market, JANUARY, rent=0)), web(market.own)
    for url in (reverse("settlement:items", args=[statement.pk]), reverse("settlement:profit-by-right")):
        assert f">FTR {statement.items.first().right_id}</a>" in client.get(url).text
