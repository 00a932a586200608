from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from markets.register.awards import NewRight
from markets.register.earmarks import Part, earmark
from markets.register.home import search
from markets.register.imports import correct_right, undo_import
from markets.register.models import Cause, EntryKind, Holding, Right
from markets.register.movements import end_rights
from tests.support.market import NOW, api, upload, web
from tests.support.network import activate_grid, make_location
from tests.support.register import MARCH, a_cause, give_right

IMPORT = "/rights/imports/new/"
HEADER = "participant,source,sink,class,hedge,mw,start,end,right_id,price,kind\n"
HELD = HEADER + (
    'own,a,2,On-Peak,Option,5.125,2027-03,2027-04,,"$1,200.50",\n'
    "Rival Power,A,,24H,OBLIGATION,6,2027-03,2027-03,N,40,\n"
    "Rival Power,B,,24H,OBLIGATION,4,2027-03,2027-03,N,,\n"
    "Rival Power,,C,24H,OBLIGATION,10,2027-03,2027-03,N,,\n"
    "OWN,C,A,24H,OBLIGATION,1,2028-01,2028-12,,-7,Class B\n"
)


@pytest.fixture
def operator(people, clock):
    activate_grid(people)
    return web(people.operator)


def standing():
    rows = Holding.objects.order_by("right_id")
    return [
        (h.participant.code, h.right.kind, h.right.path, h.term.label, h.quantity_mw, h.right.price_per_mw)
        for h in rows
    ]


def test_an_import_is_undone_and_its_export_imports_again(operator):
    upload(operator, IMPORT, HELD)
    imported = standing()
    assert imported == [
        ("OWN", "FTR", "A → B", "Mar 2027 – Apr 2027", Decimal("5.125"), Decimal("1200.50")),
        ("RIVAL", "NSR", "Several sources and sinks", "Mar 2027", 10, 40),
        ("OWN", "CLASS_B", "C → A", "2028", 1, -7),
    ]
    assert "This file was imported on" in upload(operator, IMPORT, HELD).text
    exported = operator.get("/rights/held.csv").content
    assert operator.get("/rights/?export=csv&sort=right").content == exported
    operator.post(f"/rights/imports/{Cause.objects.imports().get().pk}/undo/", {"reason": "Wrong file"})
    assert standing() == []
    assert "Undone" in operator.get("/rights/imports/").text
    upload(operator, IMPORT, exported)
    assert standing() == imported


def test_every_bad_row_is_named_and_nothing_is_saved(operator):
    rows = {
        "OWM,A,B,24H,OPTION,1,2027-03,2027-03,,,": "There is no participant",
        "OWN,A,B,24H,OPTION,1,,,,,": "needs a term",
        "OWN,A,B,24H,OPTION,1.0001,2027-03,2027-03,,,": "three decimal places",
        "OWN,A,B,24H,OPTION,1,2027-03,2027-03,,,Class B": "is a 24H obligation",
        "OWN,A,B,24H,OBLIGATION,1,2028-01,2037-12,,900,Class B": "Give each planning year its own row",
        "OWN,A,B,24H,OBLIGATION,1,2028-12,2029-01,,900,Class B": "Give each planning year its own row",
        "OWN,A,B,24H,OBLIGATION,1,2027-03,2027-03,,,ARR": "Import them under Allocations",
        "OWN,A,B,ON_PEAK,OPTION,1,2027-03-06,2027-03-07,,,": "has no on-peak hours",
        "OWN,A,B,24H,OPTION,1,2027-03,2027-03,,much,": "much",
        "OWN,A,,24H,OBLIGATION,1,2027-03,2027-03,,,": "no sink",
        "OWN,,,24H,OBLIGATION,1,2027-03,2027-03,,,": "neither a source nor a sink",
    }
    problems = upload(operator, IMPORT, HEADER + "\n".join(rows)).context["form"].problems
    for number, message in enumerate(rows.values(), 2):
        assert any(problem.row == number and message in problem.message for problem in problems), message
    assert not Right.objects.exists()


def test_only_an_untouched_imported_right_is_corrected(people, operator):
    upload(operator, IMPORT, HELD)
    wrong, _, offered = Right.objects.order_by("pk")
    url = f"/rights/{wrong.pk}/correct/"
    form = {**operator.get(url).context["form"].initial, "quantity_mw": "6", "reason": "Mistyped"}
    operator.post(url, form)
    assert standing()[-1] == ("OWN", "FTR", "A → B", "Mar 2027 – Apr 2027", 6, Decimal("1200.50"))
    assert "corrected already" in operator.post(url, form).text

    earmark([Part(offered.pk, offered.awardee_id, offered.term, Decimal(1))], "round:1", "An offer")
    for right, refusal in ((offered, "so it must stand"), (give_right(people.own), "awards are final")):
        assert (
            refusal in api(people.operator).post(f"/api/v1/rights/{right.pk}/remove/", {"reason": "x"}).json()["detail"]
        )


@pytest.mark.parametrize(("trial", "is_feasible"), [("180", True), ("300", False)])
def test_a_study_tests_trial_rights_on_top_of_those_held(people, clock, trial, is_feasible):
    activate_grid(people, ("A", "B", 500))
    give_right(people.own, mw=300, term=MARCH)
    months = {"first_month": "2027-03", "last_month": "2027-03"}
    form = {
        "source": "A",
        "sink": "B",
        "quantity_mw": trial,
        "time_class": "24H",
        "hedge": "OBLIGATION",
        "capability": "100%",
    }
    page = web(people.credit).post("/grid/study/", {**form, **months, "with_held": "on"})
    assert ("Feasible: no limit is passed" in page.text) == is_feasible

    rows = SimpleUploadedFile("trial.csv", f"source,sink,class,hedge,mw\nA,B,24H,OBLIGATION,{trial}\n".encode())
    report = (
        api(people.operator).post("/api/v1/feasibility-studies/", {"file": rows, **months}, format="multipart").json()
    )
    assert [round(limit["flow_mw"]) for limit in report["overloads"]] == ([] if is_feasible else [600])


def test_part_of_an_nsr_is_exported_as_it_settles_and_imports_rounded(people, operator):
    right = give_right(people.own, legs={"A": -1, "B": -2, "C": 3})
    end_rights([Part(right.pk, right.awardee_id, MARCH, Decimal(2))], EntryKind.EXPIRY, a_cause())
    exported = operator.get("/rights/held.csv").text
    assert ",0.333333," in exported
    upload(operator, IMPORT, exported)
    assert [str(leg.quantity_mw) for leg in Right.objects.latest("pk").legs.all()] == ["-0.333", "-0.667", "1.000"]


def test_a_right_keeps_its_old_weights_through_the_files_and_a_correction(people, operator, clock):
    make_location(people, "HUB", "hub", {"A": 1, "B": 3})
    upload(
        operator, IMPORT, "participant,source,sink,class,hedge,mw,start,end\nOWN,HUB,C,24H,OBLIGATION,8,2027-03,2027-03"
    )
    make_location(people, "HUB", "hub", {"A": 1}, now=clock.advance(hours=1))

    exported = operator.get("/rights/held.csv").text
    assert "OWN,HUB (weights 1),C," in exported
    weights = operator.get("/rights/locations.csv").text.splitlines()
    assert [line.rpartition(",")[2] for line in weights if line.startswith("HUB (weights 1),")] == ["0.25", "0.75"]

    assert "no version of weights" in upload(operator, IMPORT, exported.replace("weights 1", "weights 7")).text
    upload(operator, IMPORT, exported)
    again = Right.objects.latest("pk")
    corrected = NewRight(again.awardee_id, again.source_id, again.sink_id, Decimal(7), again.term)
    correct_right(again.pk, corrected, reason="A slip", by=people.operator, now=clock.now)
    assert list(Right.objects.values_list("source_weighting__version", flat=True)) == [1, 1, 1]


def test_the_search_finds_the_rights_of_a_holder(people, operator):
    upload(operator, IMPORT, HELD)
    assert api(people.rival).get("/api/v1/holdings/", {"participant": "own"}).json()["count"] == 2
    (hit,) = search(people.rival, "own p")
    assert {held.participant.code for held in web(people.rival).get(hit.url).context["listing"].rows} == {"OWN"}


def test_a_class_b_right_is_found_by_a_name_that_no_window_has(people, operator):
    upload(operator, IMPORT, HELD)
    right = Right.objects.get(kind="CLASS_B")
    assert str(right) == f"Class B right {right.pk}"
    assert [hit.url for hit in search(people.rival, str(right))] == [right.get_absolute_url()]


def test_undoing_an_import_takes_its_corrections_too(people, operator):
    upload(
        operator, IMPORT, "participant,source,sink,class,hedge,mw,start,end\nOWN,A,C,24H,OBLIGATION,8,2027-03,2027-03"
    )
    right, staff = Right.objects.get(), {"reason": "A slip", "by": people.operator, "now": NOW}
    imported = right.cause
    for mw in (7, 6):
        corrected = NewRight(right.awardee_id, right.source_id, right.sink_id, Decimal(mw), right.term)
        right = correct_right(right.pk, corrected, **staff)
    assert "Undone" not in operator.get("/rights/imports/").text

    undo_import(imported.pk, **staff)
    assert standing() == []


def test_the_template_imports_as_it_stands(operator):
    upload(operator, IMPORT, operator.get(IMPORT, {"template": 1}).content)
    assert len(standing()) == 1


RESULTS = {
    "Auction Name": "MAR 2027 MAR",
    "Customer Name": "OWN",
    "Source Location Name": "A",
    "Sink Location Name": "C",
    "Buy/Sell": "BUY",
    "ClassType": "ONPEAK",
    "Award FTR MW": "5",
    "Award FTR Price": "3",
}
ONE_RIGHT = {"participant": "OWN", "source": "A", "sink": "C", "class": "24H", "hedge": "OBLIGATION", "side": "BUY"}
ONE_RIGHT |= {"mw": "80", "price": "5", "start": "2027-03", "end": "2027-03"}


def problems_of(operator, cells):
    page = upload(operator, IMPORT, f"{','.join(cells)}\n{','.join(cells.values())}\n")
    assert not Right.objects.exists()
    return [(problem.column, problem.message) for problem in page.context["form"].problems]


def test_a_results_file_is_told_which_column_of_its_own_it_lacks(operator):
    for lacking in RESULTS:
        cells = {name: value for name, value in RESULTS.items() if name != lacking}
        assert problems_of(operator, cells) == [(lacking, f"The header lacks {lacking}. Add that column.")]


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"awarded_mw": "20", "clearing_price": "3"}, "awarded_mw"),
        ({"awarded_mw": "20", "auction_date": "2027-01-20"}, "awarded_mw"),
        ({"billed": "yes"}, "auction_date"),
        ({"class_a": "yes"}, "auction_date"),
        ({"hedge": "OPTION", "price": "-5"}, "price"),
    ],
)
def test_a_file_that_would_import_other_mw_or_money_than_it_means_is_refused(operator, cells, column):
    assert [name for name, _ in problems_of(operator, ONE_RIGHT | cells)] == [column]
