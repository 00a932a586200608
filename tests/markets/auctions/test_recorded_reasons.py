"""A reason that the portal records is on the page of the thing that it explains, and in the API."""

from django.urls import reverse

from markets.auctions import clears
from portal.accounts.standing import suspend
from portal.windows import timetable
from tests.markets.auctions.checks import url
from tests.support.auctions import close, enter, publish, publish_cleared, row
from tests.support.market import api, web
from tests.support.network import activate_grid


def whys(user):
    return [bid["reason"] for bid in api(user).get(reverse("api:bids-list")).json()["results"]]


def test_everyone_can_read_why_a_round_was_called_off(people, clock, march):
    (bid,) = enter(people.own, march, clock, row("A", "C", 5, 5))
    address, why = reverse("api:rounds-detail", args=[march.pk]), "The model lacks a line."
    assert api(people.own).get(address).json()["cancel_reason"] == ""
    timetable.cancel(march.window_id, reason=why, by=people.operator, now=clock.now)

    for user in (people.operator, people.credit, people.rival):
        assert why in web(user).get(url("round", march)).text
        assert api(user).get(address).json()["cancel_reason"] == why
    for page in (url("bids", march), url("bid", bid), url("receipt", bid.receipt)):
        assert why in web(people.own).get(page).text


def test_a_rejection_at_the_close_is_explained_on_the_bid_and_to_staff(people, clock, march):
    (bid,) = enter(people.own, march, clock, row("A", "C", 5, 5))
    enter(people.rival, march, clock, row("A", "C", 5, 5))
    suspend(people.own.participant_id, reason="Default", by=people.credit, now=clock.now)
    close(people, march, clock)

    why = "The company was suspended when the round closed."
    assert why in web(people.own).get(url("bid", bid)).text
    assert (whys(people.own), whys(people.rival)) == (
        [f"All your bids and offers were rejected at the close. {why}"],
        [""],
    )
    seen = [why in web(user).get(url("round", march)).text for user in (people.operator, people.credit, people.rival)]
    assert seen == [True, True, False]

    publish_cleared(march, by=people.operator, now=clock.now)
    assert why in web(people.own).get(url("bids", march), {"sort": "awarded_mw"}).text


def test_a_bid_that_was_left_out_says_why(people, clock, march):
    lost, _ = enter(people.own, march, clock, row("B", "C", 5, 5), row("A", "C", 5, 5))
    activate_grid(people, ("A", "C", 100))
    publish(people, march, clock)

    why, client = "could not carry this. B is not a location", web(people.own)
    assert why in client.get(url("bid", lost)).text
    assert client.get(url("bids", march), {"export": "csv"}).text.count(why) == 1
    assert [why in each for each in whys(people.own)] == [True, False]


def test_the_api_lists_the_clears_that_were_thrown_away(people, clock, march):
    clear = close(people, march, clock).clear
    clears.discard_clear(march.pk, reason="Wrong outages", by=people.operator, now=clock.now)
    clears.clear_again(march.pk, by=people.operator, now=clock.now)

    (found,) = api(people.operator).get(reverse("api:rounds-discarded-clears", args=[march.pk])).json()["results"]
    assert (found["id"], found["reason"], found["discarded_by"]) == (
        clear.pk,
        "Wrong outages",
        people.operator.username,
    )
