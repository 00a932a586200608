import re

from django.core.files.uploadedfile import SimpleUploadedFile

from icap.models import Capacity, ImportRequest, Period
from icap.positions import positions
from tests.icap.market import DEADLINE, JUNE, LIMITS_CSV, MAY, ask, document
from tests.support.access import assert_queries_do_not_grow
from tests.support.market import api, upload, web

TIMES = {"first_month": "2027-05", "opens_at": "2027-02-20T09:00", "closes_at": "2027-03-20T17:00"}


def new_period(client):
    client.post("/icap/periods/new/", TIMES)
    return Period.objects.get()


def test_typed_limits_repeat_across_empty_months(people, clock):
    client = web(people.operator)
    url = f"/icap/periods/{new_period(client).pk}/limits/"
    typed = {"area_0": "PJM", "mw_0_0": "1,300.0", "mw_0_1": "900", "area_1": "Quebec", "mw_5_0": "1000"}
    assert "Give Quebec a limit" in client.post(url, typed).text
    client.post(url, typed | {"area_1": ""})
    months = positions(Period.objects.get())
    assert (months[MAY].limits, months[JUNE + 4].limits["PJM"]) == ({"PJM": 1300, "TOTAL": 1000}, 900)


def test_exported_limits_upload_again(people, clock):
    client = web(people.operator)
    url = f"/icap/periods/{new_period(client).pk}"
    upload(client, f"{url}/limits/upload/", LIMITS_CSV)
    exported = client.get(f"{url}/limits.csv").content
    assert b"Quebec,1200.0,0.0,2027-10" in exported
    assert upload(client, f"{url}/limits/upload/", exported).status_code == 302
    assert client.get(f"{url}/limits.csv").content == exported


def test_a_window_waits_for_its_limits(people, clock):
    period = new_period(web(people.operator))
    clock.advance(days=5)
    assert "Set the limits of Summer 2027 first" in web(people.operator).get("/").text
    upload(web(people.operator), f"/icap/periods/{period.pk}/limits/upload/", LIMITS_CSV)
    clock.advance(seconds=5)
    assert Period.objects.get().window.is_open(clock.now)


def test_the_form_shows_free_capacity_and_the_award_as_things_stand(period, people):
    ask(period, people.own, "PJM", 300)
    document(people, people.rival, "PJM", 45)
    typed = {"area": "PJM", "quantity_mw": "30", "months": ["2027-05", "2027-06"]}
    fragment = web(people.rival).post(f"/icap/periods/{period.pk}/request/", typed, headers={"HX-Request": "true"}).text
    assert re.findall(r'<td class="figure">(.*?)<', fragment) == [
        *["45.0", "220.0", "300.0", "20.0"],
        *["45.0", "220.0", "0.0", "30.0"],
    ]
    assert ImportRequest.objects.count() == 1


def test_a_request_through_the_api(period, people, clock):
    client, staff = api(people.rival), api(people.operator)
    plant = {
        "area": "pjm",
        "resource": "Unit 1",
        "quantity_mw": "330",
        "first_month": "2027-05",
        "last_month": "2027-06",
    }
    client.post("/api/v1/icap/capacity/", plant | {"evidence": SimpleUploadedFile("deed.pdf", b"%PDF")}, "multipart")
    staff.post(f"/api/v1/icap/capacity/{Capacity.objects.first().pk}/verify/")
    wanted = {"period": period.pk, "area": "PJM", "quantity_mw": 330, "months": ["2027-05"]}
    assert client.post("/api/v1/icap/requests/", wanted).status_code == 201
    line = next(x for x in client.get(f"/api/v1/icap/periods/{period.pk}/board/").json()["results"] if x["locks_at"])
    assert (line["area"], line["requested_mw"], line["locks_at"]) == ("PJM", "330.0", "2027-02-18T22:00:00Z")
    clock.advance(DEADLINE)
    (award,) = client.get("/api/v1/icap/requests/?month=2027-05").json()["results"]
    assert (award["awarded_mw"], award["stage_1_factor"], award["stage_2_factor"]) == ("220.0", "0.666667", "1.000000")


def test_the_board_and_its_files_name_nobody(period, people):
    ask(period, people.own, "PJM", 300)
    for path in ("", "events.csv", "limits.csv"):
        text = web(people.rival).get(f"/icap/periods/{period.pk}/{path}").text
        assert "PJM" in text
        assert not re.search(r"\bOWN\b|Own Power", text)


def test_lists_cost_the_same_however_long(period, people, clock):
    def more():
        document(people, people.rival, "Quebec", 700)
        ask(period, people.rival, "Quebec", 700, clock.now, [MAY, JUNE])
        ask(period, people.own, "Quebec", 600, clock.now, [JUNE + 1])

    ask(period, people.own, "PJM", 300, months=[MAY])
    ask(period, people.own, "Quebec", 1, months=[JUNE + 2])
    clock.advance(DEADLINE)
    assert_queries_do_not_grow(web(people.operator), ["/icap/", "/icap/requests/", "/icap/capacity/"], more)


def test_capacity_is_taken_back_only_once_nothing_rests_on_it(period, people):
    plant, spare = (document(people, people.rival, "PJM", mw) for mw in (100, 30))
    request, client = ask(period, people.rival, "PJM", 90, months=[MAY, JUNE]), web(people.rival)
    refusal = api(people.operator).post(f"/api/v1/icap/capacity/{plant.pk}/refuse/", {"reason": "Sold"})
    assert "60.0 MW of this backs requests or rights for May 2027" in refusal.json()["detail"]
    assert client.post(f"{spare.get_absolute_url()}withdraw/").status_code == 302
    assert "90.0 MW of this backs" in client.post(f"{plant.get_absolute_url()}withdraw/").text
    client.post(f"{request.get_absolute_url()}withdraw/", {"all_months": "on"})
    assert api(people.rival).post(f"/api/v1/icap/capacity/{plant.pk}/withdraw/").json()["status"] == "withdrawn"


def test_the_list_says_what_lies_ahead_of_each_standing_request(period, people):
    ask(period, people.own, "PJM", 300)
    other = ask(period, people.own, "Quebec", 764, months=[MAY, JUNE])
    page = web(people.own).get("/icap/requests/").text
    assert re.findall("About 220.0 MW binds|Can be committed|No notice yet", page) == [
        "Can be committed",
        "No notice yet",
        "About 220.0 MW binds",
    ]
    assert "764.0 MW would be awarded" in web(people.own).get(f"{other.get_absolute_url()}commit/").text
