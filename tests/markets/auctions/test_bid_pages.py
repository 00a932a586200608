import pytest

from markets.auctions.models import Bid, Receipt
from portal.tables.field_names import as_fields
from tests.markets.auctions.checks import boxes, standing, url
from tests.support.auctions import enter, open_annual, open_long_term, publish, row
from tests.support.market import upload, web
from tests.support.register import give_right


def stored(*fields):
    return list(Bid.objects.standing().values_list(*fields))


def test_typed_rows_are_entered_together_and_the_next_starts_from_the_last(people, march):
    typed = boxes(
        row("A", "C", 5, 2), row("A", "C", "", ""), row("b", "c", 1.5, -3, "OFF_PEAK", start="2027-05", end="")
    )
    response = web(people.own).post(url("enter", march), typed, follow=True)

    assert [(bid.path, bid.term.label) for bid in Bid.objects.all()] == [("A → C", "Mar 2027"), ("B → C", "May 2027")]
    assert "2 bids entered" in response.text
    assert response.context["entry"].rows[0].typed() == as_fields(
        row("B", "C", "", "", "OFF_PEAK", start="2027-05", end="", bid_id="")
    )


def test_a_typing_fault_comes_back_to_its_box_with_everything_kept(people, march):
    response = web(people.own).post(
        url("enter", march), boxes(row("A", "C", 5, 2), row("A", "C", "", ""), row("A", "Q", 1, 1))
    )

    ((box, message),) = response.context["entry"].faults()
    assert box == "id_row3-sink"
    assert "There is no location “Q”" in message
    assert 'value="Q"' in response.text
    assert not Bid.objects.exists()


def test_typing_too_late_is_refused_with_everything_kept(people, clock, march):
    clock.set(march.window.closes_at)
    response = web(people.own).post(url("enter", march), boxes(row("A", "C", 5, 27.5)))
    assert "closed at" in response.text
    assert 'value="27.5"' in response.text


def test_more_rows_come_without_javascript(people, march):
    response = web(people.own).post(url("enter", march), {**boxes(row("A", "C", 5, 2)), "more": ""})
    assert [each.typed()["source"] for each in response.context["entry"].rows] == ["A"] * 6
    assert not Bid.objects.exists()


def test_a_strip_is_typed_as_one_row(people, clock, lines):
    (long_term,) = open_long_term(people, clock)
    typed = {
        "source": "A",
        "sink": "C",
        "side": "BUY",
        "start": "2029-01",
        "end": "2031-12",
        "quantity_mw": "5",
        "price": "90",
    }
    web(people.own).post(url("enter", long_term), boxes(typed))
    assert standing(people.own) == ["1/2029", "1/2030", "1/2031"]


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_exported_bids_upload_again_as_they_were(people, clock, march, file_format):
    right = give_right(people.own, legs={"A": -2, "B": -1, "C": 3})
    client = web(people.own)
    client.post(url("offer", march, right), {"start": "2027-03", "quantity_mw": "2", "price": "4"})
    enter(people.own, march, clock, row("A", "C", 5, -2.5, start="2027-04", end="2027-06", bid_id="=x"))
    enter(people.own, march, clock, row("A", "", 5, 1), row("A", "", 2, 3), row("", "C", 9, 4), is_one_bid=True)
    fields = ("reference", "source", "sink", "side", "start", "end", "quantity_mw", "price_per_mw")
    before = sorted(stored(*fields))

    exported = client.get(url("bids", march), {"export": file_format}).content
    upload(client, url("upload", march), exported, f"bids.{file_format}", existing="replace")
    assert sorted(stored(*fields)) == before
    assert len(before) == 7
    assert (Receipt.objects.first().entered, Receipt.objects.first().withdrawn) == (3, 3)


def test_the_template_can_be_pasted_and_is_previewed_first(people, march):
    client = web(people.own)
    preview = client.post(url("upload", march), {"pasted": client.get(url("upload", march), {"template": 1}).text})
    assert ("To buy (MW)", "10.0") in preview.context["preview"].figures
    assert not Bid.objects.exists()

    receipt = client.post(url("upload", march), {"staged": preview.context["staged"].pk}, follow=True)
    assert "1 bid entered" in receipt.text
    assert Receipt.objects.get().digest in receipt.text


def test_amending_and_withdrawing(people, clock, march):
    first, second, _ = enter(people.own, march, clock, *(row("A", "C", 5, price) for price in (1, 2, 3)))
    client = web(people.own)
    typed = client.get(url("amend", first)).context["entry"].rows[0].typed()
    client.post(url("amend", first), boxes({**typed, "price": "7"}))
    client.post(url("withdraw", march), {"bid": [second.pk]})

    assert stored("reference", "price_per_mw") == [("3", 3), ("1", 7)]
    assert client.post(url("withdraw", march), {}).status_code == 409
    client.post(url("withdraw-all", march))
    assert not standing(people.own)


def test_the_curve_editor_draws_enters_and_amends(people, march):
    def step(role, location, mw, price):
        return {"role": role, "location": location, "quantity_mw": mw, "price": price}

    client, shared = web(people.own), {"class": "ON_PEAK", "start": "2027-04"}
    steps = [step("source", "A", 10, 2), step("source", "A", 5, 1), step("sink", "C", 20, 9)]
    drawn = client.post(url("enter-nsr", march), shared | boxes(*steps), headers={"HX-Request": "true"})
    assert "Source A" in drawn.text
    assert "Sink C" in drawn.text
    assert "<html" not in drawn.text
    assert "steps at both ends" in client.post(url("enter-nsr", march), shared | boxes(steps[0])).text
    refused = client.post(url("enter-nsr", march), shared | boxes(*steps))
    assert [box for box, _ in refused.context["entry"].faults()] == ["id_row2-price"]

    steps[1]["price"] = 3
    client.post(url("enter-nsr", march), shared | boxes(*steps))
    assert len(client.get(url("amend", Bid.objects.last())).context["entry"].rows) == 3
    client.post(url("amend", Bid.objects.last()), shared | boxes(*steps[1:]))
    assert stored("reference", "source", "sink", "time_class") == [("1", "A", "", "ON_PEAK"), ("1", "", "C", "ON_PEAK")]


def test_an_offer_starts_from_the_held_right(people, clock, march):
    give_right(people.own, "A", "C", 50)
    right, client = give_right(people.own, "A", "C", 10), web(people.own)
    form = client.get(url("sell", right), follow=True)
    assert form.context["form"].initial["quantity_mw"] == "10.0"
    assert (
        "At most 10.0 MW"
        in client.post(url("offer", march, right), {"start": "2027-03", "quantity_mw": "11", "price": "4"}).text
    )

    client.post(url("offer", march, right), {"start": "2027-03", "quantity_mw": "6", "price": "4"})
    assert stored("side", "quantity_mw") == [("SELL", 6)]
    assert right.earmarks.get().quantity_mw == 6


def test_an_offer_of_a_network_service_right_is_amended_as_a_whole(people, clock, march):
    right, client = give_right(people.own, legs={"A": -20, "B": -10, "C": 30}), web(people.own)
    client.post(url("offer", march, right), {"start": "2027-03", "quantity_mw": "30", "price": "4"})
    assert client.get(url("amend", Bid.objects.first())).context["form"].initial["price"] == "4.00"

    client.post(url("amend", Bid.objects.first()), {"start": "2027-03", "quantity_mw": "3", "price": "5"})
    assert stored("quantity_mw", "price_per_mw") == [(2, 0), (1, 0), (3, 5)]


def test_the_last_price_of_a_path_is_given_as_it_is_typed(people, clock, lines):
    first, second = open_annual(people, clock, rounds=2)
    enter(people.own, first, clock, row("A", "C", 500, 1234.5))
    publish(people, first, clock)

    answers = [
        web(people.own).get(url("last-price", second), boxes(row("C", sink, "", ""))).text for sink in ("A", "?")
    ]
    assert answers == ["−1,234.50", "–"]


def test_the_forms_of_a_round_that_is_not_open_are_not_shown(people, clock, march):
    (bid,) = enter(people.own, march, clock, row("A", "C", 5, 2))
    right = give_right(people.own, "A", "C", 10)
    clock.set(march.window.closes_at)
    pages = [url(page, march) for page in ("upload", "enter-nsr", "sellable", "withdraw-all")]

    for page in (*pages, url("amend", bid), url("offer", march, right)):
        assert "only while it is open" in web(people.own).get(page).text


def test_the_suggested_offer_is_never_more_than_is_free(people, march):
    right = give_right(people.own, "A", "C", "10.08")
    client = web(people.own)
    assert client.get(url("offer", march, right)).context["form"].initial["quantity_mw"] == "10.0"
    refused = client.post(url("offer", march, right), {"start": "2027-03", "quantity_mw": "10.1", "price": "4"})
    assert "At most 10.0 MW" in refused.text
