from types import SimpleNamespace

from markets.register.imports import import_rights
from portal.tables.source import Source
from tests.support.access import EVERYONE, MEMBERS, STAFF, Access, assert_queries_do_not_grow, walk
from tests.support.market import NOW, api, web
from tests.support.network import activate_grid
from tests.support.register import give_right

OPERATOR = "market_admin"
HELD = "participant,source,sink,class,hedge,mw,start,end\nOWN,A,B,24H,OBLIGATION,5,2027-03,2027-03\n"


def of(record, read="", write="", **options):
    return Access(read, write, lambda world: [getattr(world, record).pk], **options)


ROUTES = {
    **{f"register:{name}": Access(EVERYONE) for name in ("rights", "entries", "held-file", "locations-file")},
    **{f"register:{name}": Access(MEMBERS) for name in ("my-rights", "my-entries")},
    **{f"register:{name}": Access(OPERATOR) for name in ("imports", "import")},
    **{f"register:{name}": of("imported", OPERATOR) for name in ("correct", "remove")},
    "register:right": of("arr", EVERYONE, private=True),
    "register:undo-import": of("cause", OPERATOR),
    "register:study": Access(STAFF),
    **{f"api:{name}-list": Access(EVERYONE) for name in ("rights", "holdings", "register-entries")},
    "api:rights-detail": of("arr", EVERYONE, private=True),
    **{f"api:rights-{name}": of("imported", write=OPERATOR) for name in ("correct", "remove")},
    "api:earmarks-list": Access(MEMBERS),
    "api:right-imports-list": Access(OPERATOR, OPERATOR),
    "api:right-imports-undo": of("cause", write=OPERATOR),
    "api:feasibility-studies-list": Access(write=STAFF),
}


def test_routes(people, clock):
    activate_grid(people)
    cause = import_rights(Source.from_text(HELD), by=people.operator, now=NOW)
    walk(
        ROUTES,
        people,
        SimpleNamespace(cause=cause, imported=cause.rights.get(), arr=give_right(people.own, kind="ARR")),
    )


def test_lists_cost_the_same_when_longer(people, clock):
    def add():
        give_right(people.own)
        give_right(people.own, legs={"A": -1, "B": -1, "C": 2})

    activate_grid(people)
    add()
    assert_queries_do_not_grow(web(people.own), ["/rights/", "/rights/mine/", "/rights/entries/"], add)
    assert_queries_do_not_grow(
        api(people.own), [f"/api/v1/{n}/" for n in ("rights", "holdings", "register-entries")], add
    )


def test_a_rival_sees_named_rights_but_no_arr(people, clock):
    activate_grid(people)
    ftr, arr = give_right(people.own), give_right(people.own, kind="ARR")
    for path in ("/rights/", "/rights/entries/"):
        page = web(people.rival).get(path).text
        assert str(ftr) in page
        assert "Own Power" in page
        assert str(arr) not in page
        assert str(arr) in web(people.own).get(path).text
    assert "ARR" not in web(people.rival).get("/rights/held.csv").text
