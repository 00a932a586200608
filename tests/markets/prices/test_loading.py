import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from markets.network.directory import Directory
from markets.prices import reconcile
from markets.prices.coverage import coverage, month_gaps
from markets.prices.loading import load_prices
from markets.prices.models import MonthlyAverage, PriceCorrection, PriceLoad, PriceMonth, PriceWeek
from markets.prices.store import prices_at
from portal.notices.models import Notice
from portal.terms import Month
from tests.markets.prices.files import PLAIN, REAL, needs_real_files
from tests.support.market import NOW, api, upload, web
from tests.support.network import make_location
from tests.support.races import overlapping
from tests.support.settlement import give_prices, readings_of

DECEMBER, JANUARY = Month(2026, 12), Month(2027, 1)
AVERAGES = "month,location,class,hours,congestion\n"


def averages(name, month=JANUARY):
    rows = MonthlyAverage.objects.filter(location__name=name, month=month.first_day).order_by("-time_class")
    return [(row.congestion, row.hours, row.origin) for row in rows]


def stored(name, month=JANUARY):
    return prices_at(name, month, Directory()).series[name] / 1e6


def test_a_changed_price_is_a_correction_with_a_history_and_an_unchanged_one_is_not(market):
    give_prices(market, DECEMBER, A=7), give_prices(market, JANUARY, A=1)
    revision = PriceMonth.objects.first().revision
    assert give_prices(market, JANUARY, A=1).unchanged == 744
    assert PriceMonth.objects.first().revision == revision
    give_prices(market, JANUARY, A={0: "2.5", 1: 1})
    load = give_prices(market, JANUARY, A={0: -3}, B={0: 1})
    assert (load.added, load.corrected, load.unchanged) == (1, 1, 0)
    assert [(each.old, each.new) for each in PriceCorrection.objects.all()] == [(2.5, -3), (1, 2.5)]
    assert (stored("A")[:2].tolist(), set(stored("A", DECEMBER))) == ([-3, 1], {7})
    assert averages("A") == [(1, 320, "hourly"), (Decimal("0.990566"), 424, "hourly")]  # 420 ÷ 424.
    assert PriceMonth.objects.first().revision > revision
    assert Notice.objects.filter(user=market.own, subject__contains="corrected").count() == 2
    assert "2.5000" in web(market.own).get(load.get_absolute_url()).text


def test_hubs_are_averaged_from_their_weights_and_again_when_those_change(market, clock):
    make_location(market, "HUB", "hub", {"A": 1, "B": 3})
    give_prices(market, JANUARY, A=4, B=8)
    assert (averages("HUB")[0], set(stored("HUB"))) == ((7, 320, "hourly"), {7})
    make_location(market, "HUB", "hub", {"A": 1, "B": 1})
    clock.advance()
    assert averages("HUB")[0] == (6, 320, "hourly")


def test_imported_averages_stand_until_a_month_of_hourly_prices_replaces_them(market):
    make_location(market, "HUB", "hub", {"A": 1, "B": 3})
    client, url = web(market.operator), reverse("prices:upload-averages")
    upload(client, url, AVERAGES + "2027-01,a,Peak,320,4\n2027-01,B,ON_PEAK,320,8\n2027-01,ELSEWHERE,ON_PEAK,320,1\n")
    assert (averages("HUB"), PriceLoad.objects.get().left_out) == ([(7, 320, "weights")], ["ELSEWHERE"])
    give_prices(market, JANUARY, A=dict.fromkeys(range(200), 0))
    assert averages("A")[0] == (4, 320, "imported")
    give_prices(market, JANUARY, A=0)
    assert (averages("A")[0], averages("HUB")[0]) == ((0, 320, "hourly"), (6, 320, "weights"))
    export = client.get(reverse("prices:averages"), {"export": "csv"}).content
    upload(client, url, export)
    assert (PriceLoad.objects.first().unchanged, averages("A")[0]) == (4, (0, 320, "hourly"))


def test_the_published_averages_are_the_36_months_before_this_one(market):
    rows = "".join(f"{JANUARY - n},A,OFF_PEAK,424,{n}\n" for n in range(40))
    upload(web(market.operator), reverse("prices:upload-averages"), AVERAGES + rows)
    page = web(market.own).get(reverse("prices:averages"), {"location": "a"})
    assert [row.congestion for row in page.context["table"].rows] == list(range(36))
    assert "Average congestion price at A" in page.text


def test_the_calendar_shows_gaps_and_a_finished_month_is_announced_once(market):
    give_prices(market, JANUARY, A=0, B={n: 1 for n in range(744) if n not in (25, 26)})
    february, january = coverage(date(2027, 2, 16))
    assert [day.state for day in january.days[:3]] == ["complete", "partial", "complete"]
    assert [day.state for day in february.days[14:16]] == ["missing", "ahead"]
    (gap,) = month_gaps(JANUARY, date(2027, 2, 16))
    assert (gap.location, gap.when) == ("B", "2027-01-02 01:00 EST to 2027-01-02 02:00 EST")
    assert "Load day-ahead prices up to 15 Feb 2027" in web(market.operator).get("/").text
    announced = Notice.objects.filter(user=market.own, subject__contains="published")
    assert not announced.exists()
    give_prices(market, JANUARY, B=1), give_prices(market, JANUARY, B=2)
    assert announced.count() == 1


def test_many_files_load_together_or_not_at_all(market):
    def post(*rows):
        files = [SimpleUploadedFile("day.csv", (PLAIN + row).encode()) for row in rows]
        return client.post(reverse("prices:upload"), {"file": files})

    client = web(market.operator)
    assert "is not a number" in post("2027-01-01 00:00,A,1", "2027-01-02 00:00,A,x").text
    assert "has not cleared" in post("2027-03-01 00:00,A,1").text
    assert "before there was any" in post("1970-01-01 00:00Z,A,1").text
    assert "None of the names" in post("2027-01-01 00:00,Q,1").text
    preview = post("2027-01-01 00:00,A,1", "2027-01-02 00:00,A,2")
    assert not PriceWeek.objects.exists()
    client.post(reverse("prices:upload"), {"staged": preview.context["staged"].pk})
    assert stored("A")[[0, 24]].tolist() == [1, 2]


def test_a_months_download_loads_again_unchanged_through_the_api(market):
    november = Month(2026, 11)
    give_prices(market, november, A={1: "-0.000001", 2: "1.234"}, B=3)
    content = web(market.own).get(reverse("prices:download", args=[november])).content
    load = api(market.operator).post("/api/v1/price-loads/", {"file": io.BytesIO(content)}, format="multipart").json()
    assert (load["added"], load["corrected"], load["unchanged"]) == (0, 0, 723)
    hours = api(market.own).get("/api/v1/prices/hourly/?location=A&month=2026-11").json()["results"]
    assert [hour["congestion"] for hour in hours[:3]] == [None, "-0.000001", "1.234000"]


@needs_real_files
def test_the_command_loads_nyisos_files_and_can_add_their_zones(market):
    files = sorted(map(str, REAL.glob("nyiso/201911*")))
    with pytest.raises(CommandError, match="None of the names"):
        call_command("loadprices", *files, user="operator")
    call_command("loadprices", *files, user="operator", add_locations=True, stdout=io.StringIO())
    assert 10 * (stored("N.Y.C.", Month(2019, 11)) - stored("WEST", Month(2019, 11))).sum() == pytest.approx(27353.60)


@pytest.mark.django_db(transaction=True)
def test_two_loads_into_one_week_both_stay(market):
    def load(place):
        return lambda: load_prices(readings_of(JANUARY, {"A": {place: 5}}), ["f"], by=market.operator, now=NOW)

    overlapping(load(0), load(1))
    assert stored("A")[:2].tolist() == [5, 5]


def test_reconciling_finds_a_corrupted_average(market):
    give_prices(market, JANUARY, A=1)
    assert not list(reconcile.averages_follow_prices())
    MonthlyAverage.objects.update(congestion=2)
    assert "stored as 2.000000" in next(reconcile.averages_follow_prices())


def test_the_preview_warns_of_averages_that_no_proxy_will_use(market):
    rows = "2026-12,A,ON_PEAK,352,4\n2027-01,A,ON_PEAK,319,4\n"
    page = web(market.operator).post(reverse("prices:upload-averages"), {"pasted": AVERAGES + rows})
    (warning,) = page.context["preview"].warnings
    assert warning.startswith("Averages of Jan 2027 have fewer hours")
