"""Studying a draft model as if it were active."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import connection, transaction

from markets.grid import inputs
from markets.grid.network import Bus
from markets.grid.rights import Right
from markets.network.activation import activate_model, choose_stand_ins
from markets.network.inputs import change_inputs
from markets.network.models import Contingency, Interface, Location, NetworkModel, Outage, Weighting
from markets.network.versions import discard_model, upload_model
from markets.register.study import run_study
from portal.errors import Refused
from portal.models import AuditEvent, Notice
from portal.terms import Month
from tests.support.market import NOW, api, web
from tests.support.network import activate_grid, make_location, make_network, network_file
from tests.support.register import MARCH, give_right

SQUARE = (("A", "B", 100), ("B", "C", 100), ("C", "A", 100), ("C", "D", 100), ("D", "A", 100))
FORM = {"time_class": "24H", "hedge": "OBLIGATION", "capability": "1", "with_held": "on"}
MONTHS = {"first_month": "2027-03", "last_month": "2027-03"}


def draft(people, network):
    return upload_model(network_file(network), name="Spring", by=people.operator, now=NOW)


def study(people, model=None, trial=()):
    return run_study(trial, MARCH, capability=Decimal(1), with_held=True, draft=model, by=people.operator, now=NOW)


def stored():
    tables = (Location, Weighting, Contingency, Interface, Outage, Notice, AuditEvent)
    return [list(each.objects.order_by("pk").values()) for each in tables], NetworkModel.objects.active()


@pytest.fixture
def weaker(people):
    """80 MW are held on a line of 100 MW, which the draft rates at 50."""
    activate_grid(people, ("A", "B", 100))
    give_right(people.own, "A", "B", 80, Month(2027, 3).term)
    return draft(people, make_network(("A", "B", 50)))


def test_a_draft_gives_what_it_gives_once_active_and_nothing_is_changed(people):
    who = {"by": people.operator, "now": NOW}
    activate_grid(people, *SQUARE)
    make_location(people, "Hub", "hub", {"A": 1, "D": 1})
    give_right(people.own, "Hub", "B", 150)
    make_location(people, "Hub", "hub", {"C": 1, "D": 1})
    interface = inputs.Interface("Into B", ((1, 1.0), (2, -1.0)), 140, None)
    change_inputs(Interface, NetworkModel.objects.active().pk, add=[interface], **who)
    network = make_network(*SQUARE[:3])
    moved = tuple(branch._replace(number=n) for n, branch in enumerate(reversed(network.branches), 1))
    model = draft(people, replace(network, branches=moved))
    with pytest.raises(Refused, match="Choose a stand-in"):
        study(people, model)
    choose_stand_ins(model.pk, {4: 3}, **who)
    before = stored()
    found = study(people, model)
    assert stored() == before
    assert [each.flow_mw for each in found.report.overloads if each.interface] == [pytest.approx(150)]
    activate_model(model.pk, **who)
    assert study(people) == found


def test_trial_rights_follow_the_buses_that_a_draft_renames(people):
    activate_grid(people, ("A", "B", 100))
    model = draft(people, replace(make_network(("A", "B", 50)), buses=(Bus(1, "B"), Bus(2, "Oak"))))
    (overload,) = study(people, model, [Right("A", "B", Decimal(60))]).report.overloads
    assert (overload.label, overload.flow_mw) == ("B – Oak, forward, grid intact", pytest.approx(60))


def test_a_drafts_page_leads_to_a_study_of_all_that_is_held(people, clock, weaker):
    give_right(people.own, "A", "B", 1, Month(2028, 6).term)
    client, url = web(people.operator), f"/grid/study/?draft={weaker.pk}"
    assert url in client.get(weaker.get_absolute_url()).text
    initial = client.get(url).context["form"].initial
    assert initial == {"draft": str(weaker.pk), "first_month": Month(2027, 2), "last_month": Month(2028, 6)}
    assert "Not feasible on Spring" in client.post(url, FORM | initial).text
    assert "Feasible: no limit" in client.post(url, FORM | MONTHS).text


def test_only_an_administrator_studies_a_draft(people, clock, weaker):
    posted = MONTHS | {"draft": weaker.pk}
    found = api(people.operator).post("/api/v1/feasibility-studies/", posted, format="multipart").json()
    assert [(each["limit_mw"], each["flow_mw"]) for each in found["overloads"]] == [(50, pytest.approx(80))]
    assert api(people.credit).post("/api/v1/feasibility-studies/", posted, format="multipart").status_code == 400
    page = web(people.credit).post("/grid/study/", FORM | posted)
    assert ("report" in page.context, "Spring" in page.text) == (False, False)


def test_a_discarded_draft_is_not_taken_for_the_active_model(people, clock, weaker):
    discard_model(weaker.pk, by=people.operator, now=NOW)
    assert "no longer a draft" in web(people.operator).post("/grid/study/", FORM | MONTHS | {"draft": weaker.pk}).text


@pytest.mark.django_db(transaction=True)
def test_the_grid_is_free_again_while_a_draft_is_calculated(people, weaker):
    with transaction.atomic(), connection.cursor() as cursor:
        study(people, weaker)
        cursor.execute("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()")
        assert cursor.fetchone() == (0,)
