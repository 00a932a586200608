"""Forms and endpoints, as their users fill them in."""

from django.core.files.uploadedfile import SimpleUploadedFile

from assurance.models import DesignatedNode
from tests.assurance.setting_up import fund, hold, stored
from tests.support.auctions import enter, open_monthly, row
from tests.support.market import api, web

TYPED = {"time_class": "ON_PEAK", "side": "BUY", "hedge": "OBLIGATION", "start": "2027-03", "end": "2027-03"}
HEADER = "source,sink,class,hedge,side,mw,price\n"


def test_a_new_company_is_led_to_post_collateral_and_credit_staff_to_confirm_it(market):
    own, credit = web(market.own), web(market.credit)
    assert "Post collateral, so that you can bid" in own.get("/").text
    assert "must be in whole cents" in own.post("/credit/collateral/cash/", {"amount": "1.0055", "reference": "W"}).text
    receipt = own.post("/credit/collateral/cash/", {"amount": "$25,000.50", "reference": "W1"})["Location"]
    assert receipt in credit.get("/").text
    credit.post(f"{receipt}confirm/")
    assert "$25,000.50" in own.get("/credit/").text
    assert "Post collateral, so that you can bid" not in own.get("/").text
    assert "in cash to withdraw from" in own.post("/credit/collateral/withdraw/", {"amount": "30000"}).text
    letter = {"amount": "10", "issuer": "Harbor Bank", "reference": "L1", "expires_on": "2027-02-15"}
    assert "This letter has expired" in own.post("/credit/collateral/letter/", letter).text


def test_the_what_if_builds_up_typed_and_uploaded_bids_and_saves_nothing(market, clock):
    fund(market, market.own, 5000, clock)
    before = hold(market.own, 1, clock)
    enter(market.own, open_monthly(market, clock), clock, row("A", "B", 1, 5, "ON_PEAK"))
    client, url = web(market.own), "/credit/what-if/"
    first = client.post(url, {**TYPED, "source": "a", "sink": "B", "quantity_mw": "2"})
    assert first.context["trial"].requirement.total == 3 * 736
    file = SimpleUploadedFile("bids.csv", f"{HEADER}A,B,Peak,Obligation,Buy,4,1".encode())
    second = client.post(
        url, {**TYPED, "rows": first.context["form"]["rows"].value(), "file": file, "with_standing": "on"}
    )
    assert "you would be $888.00 short" in second.text
    assert stored(market.own) == before


def test_the_what_if_names_what_is_wrong_and_keeps_the_input(market):
    client, url = web(market.own), "/credit/what-if/"
    assert "Sink: Fill this in" in client.post(url, {**TYPED, "source": "A", "quantity_mw": "1"}).text
    assert "are the same" in client.post(url, {**TYPED, "source": "A", "sink": "A", "quantity_mw": "1"}).text
    refused = client.post(url, {**TYPED, "rows": f"{HEADER}A,NEW,24H,OBLIGATION,BUY,1,1"}).text
    assert ("“NEW” has 0 complete months" in refused, "A,NEW,24H" in refused) == (True, True)
    template = SimpleUploadedFile("bids.csv", client.get(url, {"template": 1}).content)
    assert client.post(url, {**TYPED, "file": template}).context["trial"].requirement.parts.bid_requirement > 0


def test_the_api_takes_collateral_and_trial_bids(market):
    own, credit = api(market.own), api(market.credit)
    letter = {"amount": "1000.00", "issuer": "Harbor Bank", "reference": "L1", "expires_on": "2028-01-01"}
    pk = own.post("/api/v1/collateral/letter/", letter).json()["id"]
    assert credit.post(f"/api/v1/collateral/{pk}/confirm/").json()["status"] == "confirmed"
    bid = dict(zip(HEADER.strip().split(","), ["A", "B", "ON_PEAK", "OBLIGATION", "BUY", 1, "5.00"], strict=True))
    found = own.post("/api/v1/credit-trials/what-if/", {"bids": [bid]}).json()
    assert (found["parts"]["bid_requirement"], found["headroom"]) == ("736.00", "264.00")
    assert own.post("/api/v1/credit-trials/what-if/", {"bids": [bid | {"sink": "Z"}]}).status_code == 400
    assert own.post("/api/v1/collateral/withdrawal/", {"amount": "1"}).status_code == 409
    assert own.post("/api/v1/collateral/withdrawal/", {"letter": pk}).json()["amount"] == "1000.00"
    assert credit.post("/api/v1/designated-nodes/", {"location": "new", "node": "B"}).status_code == 201
    assert str(DesignatedNode.objects.get()) == "B for NEW"
