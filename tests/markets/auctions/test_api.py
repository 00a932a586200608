from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from markets.auctions.models import Bid
from tests.support.auctions import enter, row
from tests.support.market import api

V1 = "/api/v1"


def as_json(source, sink, mw, price):
    product = {"source": source, "sink": sink, "time_class": "24H", "hedge": "OBLIGATION", "side": "BUY"}
    return {**product, "quantity_mw": str(mw), "price_per_mw": str(price)}


def test_an_auction_from_scheduling_to_its_results(people, clock, lines):
    operator, own = api(people.operator), api(people.own)
    times = [{"opens_at": clock.now.isoformat(), "closes_at": (clock.now + timedelta(days=1)).isoformat()}]
    auction = operator.post(
        f"{V1}/auctions/", {"kind": "annual", "planning_year": 2028, "capability": "0.5", "rounds": times}
    ).json()
    (round_id,), at = auction["rounds"], f"{V1}/rounds/{auction['rounds'][0]}"

    receipt = own.post(
        f"{V1}/bids/",
        {"round": round_id, "bids": [as_json("A", "C", 80, 5), {**as_json("B", "C", 0, 0), "quantity_mw": 2.5}]},
    )
    assert (receipt.status_code, receipt.json()["entered"]) == (201, 2)
    assert operator.get(f"{at}/counts/").json() == {"bidders": 1, "bids": 2}
    operator.post(f"{V1}/windows/{operator.get(f'{at}/').json()['window']}/close/")
    clock.advance()
    assert operator.post(f"{at}/discard/", {"reason": "A test"}).json()["state"] == "credit_reviewed"
    assert operator.post(f"{at}/clear/").status_code == 202
    clock.advance()
    assert operator.post(f"{at}/publish/").json()["run"]["status"] == "queued"
    clock.advance()
    assert operator.get(f"{at}/").json()["state"] == "published"

    assert [len(own.get(f"{V1}/awards/", {"participant": code}).json()["results"]) > 0 for code in ("own", "x")] == [
        True,
        False,
    ]
    bid = own.get(f"{V1}/bids/", {"round": round_id}).json()["results"][0]
    assert [
        bid[name] for name in ("time_class", "first_month", "last_month", "awarded_mw", "clearing_price_per_mw")
    ] == [
        "24H",
        "2028-01",
        "2028-12",
        "50.0",
        "5.00",
    ]
    (award,) = api(people.rival).get(f"{V1}/awards/", {"round": round_id}).json()["results"]
    assert (award["participant"], award["quantity_mw"], award["amount"]) == ("OWN", "50.0", "250.00")
    prices = {each["location"]: each["all_hours"] for each in own.get(f"{at}/prices/").json()["results"]}
    assert float(prices["C"]) - float(prices["A"]) == pytest.approx(5)
    assert [limit["shadow_price"] for limit in own.get(f"{at}/limits/").json()["results"]] == [pytest.approx(5)]
    path = own.get(f"{at}/path/", {"source": "A", "sink": "C"}).json()
    assert (path["price_per_mw"], path["stack"]) == (
        "5.00",
        [{"side": "BUY", "quantity_mw": "80.0", "price_per_mw": "5.00"}],
    )
    report = own.get(f"{at}/report/").json()
    assert (report["revenue"], report["objective"]) == ("250.00", None)
    assert own.get(f"{at}/disclosed-bids/").status_code == 409


@pytest.mark.parametrize(
    ("bids", "places"),
    [
        (
            [as_json("A", "C", 1, 1), as_json("A", "X", 1, 1), as_json("A", "C", 0, 1)],
            [(2, "sink"), (3, "quantity_mw")],
        ),
        ([{**as_json("A", "C", 1, 1), "participant": "RIVAL"}], [(1, "participant")]),
        ([{**as_json("A", "C", 1, 1), "quantity_mw": [1]}], [(1, "quantity_mw")]),
        ([{**as_json("A", "C", 1, 1), "bid_id": "a\0"}], [(1, "bid_id")]),
        ([{**as_json("A", "C", 1, 1), "price_per_mw": None}], [(1, "price_per_mw")]),
        (
            [as_json("A", "C", 1, 1), {}],
            [(2, name) for name in ("time_class", "hedge", "side", "quantity_mw", "price_per_mw")],
        ),
        ([{**as_json("A", "C", 1, 1), "mw": 1}], [(1, "mw")]),
        ([{**as_json("A", "C", 1, 1), "first_month": "2027-03", "last_month": "soon"}], [(1, "last_month")]),
        ("bids", [(None, "bids")]),
        ([], [(None, "")]),
    ],
)
def test_faulty_rows_are_named_and_nothing_is_kept(people, march, bids, places):
    response = api(people.own).post(f"{V1}/bids/", {"round": march.pk, "bids": bids})

    assert response.status_code == 400
    assert not Bid.objects.exists()
    assert [(problem["row"], problem["column"]) for problem in response.json()["problems"]] == places


def test_a_file_is_previewed_and_uploaded_once_for_one_idempotency_key(people, march):
    def post(action, **headers):
        file = SimpleUploadedFile(
            "bids.csv", b"participant,source,sink,class,hedge,side,mw,price\nP1,1,2,24H,OPTION,BUY,5,1\n"
        )
        data = {"round": march.pk, "file": file, "as_ours": True}
        return client.post(f"{V1}/bids/{action}/", data, format="multipart", headers=headers).json()

    client = api(people.own)
    assert post("preview") == {"entered": 1, "withdrawn": 0}
    assert not Bid.objects.exists()
    assert post("upload", **{"Idempotency-Key": "k"}) == post("upload", **{"Idempotency-Key": "k"})
    assert Bid.objects.get().participant == people.own.participant


def test_amending_and_withdrawing(people, clock, march):
    first, second = enter(people.own, march, clock, row("A", "C", 1, 1), row("B", "C", 1, 1))
    client = api(people.own)
    assert client.post(f"{V1}/bids/{first.pk}/amend/", {"bids": [as_json("A", "C", 4, 4)]}).json()["withdrawn"] == 1
    assert client.post(f"{V1}/bids/withdraw/", {"round": march.pk, "bids": [first.pk, second.pk]}).status_code == 409
    assert client.post(f"{V1}/bids/withdraw/", {"round": march.pk, "bids": None}).json()["withdrawn"] == 2

    statuses = [bid["status"] for bid in client.get(f"{V1}/bids/").json()["results"]]
    assert statuses == ["replaced", "withdrawn", "withdrawn"]
