from types import SimpleNamespace

from django.urls import reverse

from allocation.arrs.models import SelfSchedule
from allocation.class_a.planning import record_follow_up, review_again
from allocation.reference.tables import PEAK_LOADS, TABLES
from allocation.shifts.models import Move
from allocation.steps.models import Request
from portal.terms import Month
from tests.support.access import EVERYONE, MEMBERS, Access, assert_queries_do_not_grow, walk
from tests.support.market import api, web
from tests.support.network import location
from tests.support.register import give_right

READERS, ADMIN, TRADE = f"{MEMBERS} market_admin", "market_admin", "trade"


def of(name):
    return lambda world: [getattr(world, name).pk]


def peak_row(world):
    return ["peak-loads", world.peak.pk]


def _api(prefix, record, *, create="", private=True, **actions):
    """The list, the record and each action of an endpoint."""
    name = f"api:allocation-{prefix}"
    routes = {
        f"{name}-list": Access(READERS, create),
        f"{name}-detail": Access(READERS, args=of(record), private=private),
    }
    for action, roles in actions.items():
        is_private = private and roles == TRADE
        routes[f"{name}-{action.replace('_', '-')}"] = Access(write=roles, args=of(record), private=is_private)
    return routes


PAGES = {
    **dict.fromkeys(
        ("steps", "planners", "arrs", "contracts", "contract-timeline", "shifts", "entitlements"), Access(READERS)
    ),
    **dict.fromkeys(("schedule", "contract-queue", "record-shift", "upload-shifts", "import"), Access(ADMIN)),
    **dict.fromkeys(("undo-shift", "correct-shift"), Access(ADMIN, args=of("shift"))),
    "follow-up": Access(ADMIN, args=lambda world: [world.follow_up.right_id]),
    "check-collateral": Access(write=TRADE, args=of("step")),
    "step": Access(EVERYONE, args=of("step")),
    "inputs": Access(ADMIN, args=of("finished")),
    "own-inputs": Access(MEMBERS, args=of("short_term")),
    "arr-inputs": Access(READERS, args=lambda world: [2028]),
    "shift-inputs": Access(READERS, args=of("shift"), private=True),
    "give-notice": Access(ADMIN, args=of("step")),
    "run-again": Access(write=ADMIN, args=of("step")),
    "review": Access(write=ADMIN),
    **dict.fromkeys(("enter", "upload"), Access(TRADE, args=of("step"))),
    "request": Access(READERS, args=of("request"), private=True),
    "withdraw": Access(TRADE, args=of("request"), private=True),
    "self-schedule": Access(TRADE),
    "arr-path": Access(READERS, args=lambda w: [2028, w.arr.awardee_id, w.arr.source_id, w.arr.sink_id], private=True),
    "file-contract": Access(TRADE, args=lambda world: ["generator_contract"]),
    "contract": Access(READERS, args=of("contract"), private=True),
    **{f"{act}-contract": Access(ADMIN, args=of("contract")) for act in ("verify", "refuse", "revoke")},
    **{f"{act}-contract": Access(TRADE, args=of("contract"), private=True) for act in ("withdraw", "reconfirm")},
    "shift": Access(READERS, args=of("shift"), private=True),
    "keep-path": Access(TRADE, args=of("move"), private=True),
    "table": Access(READERS, args=lambda world: ["resources"]),
    **dict.fromkeys(("add-row", "upload-rows"), Access(ADMIN, args=lambda world: ["peak-loads"])),
    **dict.fromkeys(("change-row", "remove-row"), Access(ADMIN, args=peak_row)),
}
ROUTES = {
    **{f"allocation:{name}": access for name, access in PAGES.items()},
    **_api(
        "contracts", "contract", create=TRADE, withdraw=TRADE, reconfirm=TRADE, verify=ADMIN, refuse=ADMIN, revoke=ADMIN
    ),
    **_api(
        "steps",
        "step",
        create=ADMIN,
        private=False,
        give_notice=ADMIN,
        run_again=ADMIN,
        enter=TRADE,
        check=TRADE,
        check_collateral=TRADE,
        upload=TRADE,
    ),
    **_api("requests", "request", withdraw=TRADE),
    **_api("load-shifts", "shift", create=ADMIN, undo=ADMIN, correct=ADMIN),
    **_api("follow-ups", "follow_up", create=ADMIN, private=False),
    "api:allocation-imports-list": Access(write=ADMIN),
    **_api("moves", "move", keep=TRADE),
    **_api("planning-reviews", "review", create=ADMIN, private=False),
    "api:allocation-planning-reviews-findings": Access(READERS, args=of("review")),
    "api:allocation-load-shifts-preview": Access(write=ADMIN),
    "api:allocation-load-shifts-upload": Access(write=ADMIN),
    "api:allocation-steps-inputs": Access(ADMIN, args=of("finished")),
    "api:allocation-steps-own-inputs": Access(MEMBERS, args=of("short_term")),
    "api:allocation-load-shifts-inputs": Access(READERS, args=of("shift"), private=True),
    "api:allocation-arrs-inputs": Access(READERS, query="planning_year=2028"),
    "api:allocation-arrs-list": Access(READERS),
    "api:allocation-arrs-claims": Access(READERS),
    "api:allocation-entitlements-list": Access(READERS),
    "api:allocation-self-schedules-list": Access(MEMBERS, TRADE),
    "api:allocation-self-schedules-detail": Access(MEMBERS, args=of("chosen"), private=True),
}
for table in TABLES:
    ROUTES[f"api:allocation-{table.slug}-list"] = Access(READERS, ADMIN)
    ROUTES[f"api:allocation-{table.slug}-upload"] = Access(write=ADMIN)
    ROUTES[f"api:allocation-{table.slug}-detail"] = Access(READERS, ADMIN, of(table.slug), private=table is PEAK_LOADS)


def test_every_route_for_every_role(market, people):
    contract = market.class_a("G1", 600)
    market.rules({"class_a.capability": "0.1"})
    step = market.open("class_a", 2029)
    market.clock.advance()
    market.reservation("G1", 5), market.reservation("G1", 5, people.rival)
    give_right(people.rival, "G1", "Zone", 5, Month(2028, 1).term, kind="ARR")
    path = {"source": location("G1"), "sink": location("Zone")}
    rows = {table.slug: table.rows(people.own).first() for table in TABLES}
    world = SimpleNamespace(
        contract=contract,
        arr=give_right(people.own, "G1", "Zone", 5, Month(2028, 1).term, kind="ARR"),
        step=step,
        short_term=market.open("short_term", 2027),
        finished=Request.objects.get().step,
        request=Request.objects.get(),
        shift=market.shift(300).shift,
        move=Move.objects.get(),
        review=review_again(**market.staff),
        follow_up=record_follow_up(Request.objects.get().right_id, outcome="upgrade", note="Planned.", **market.staff),
        chosen=SelfSchedule.objects.create(
            participant=people.own.participant, planning_year=2028, quantity_mw=1, **path
        ),
        peak=rows["peak-loads"],
        **rows,
    )
    walk(ROUTES, people, world)


def test_a_rival_sees_nothing_private_in_any_list(market, people):
    market.class_a("G1", 600), market.shift(300)
    step = market.open("stage_1a")
    market.ask(step, "G2", 50, market.other)
    market.finish(step)
    for name in ("contracts", "requests", "load-shifts", "moves", "peak-loads", "arrs", "entitlements"):
        url = reverse(f"api:allocation-{name}-list") + "?planning_year=2028"
        assert api(people.operator).get(url).json()["results"]
        assert not api(people.rival).get(url).json()["results"]
    pages = [reverse(f"allocation:{name}") for name in ("steps", "arrs", "contracts", "shifts", "entitlements")]
    for url in [*pages, step.get_absolute_url()]:
        for query in ("", "?export=csv"):
            text = web(people.rival).get(url + query).content.decode()
            assert not any(name in text for name in ("Own Power", "Other Power", "OTHER"))


def test_lists_cost_the_same_however_long(market, people):
    market.class_a("G1", 300)
    step = market.open("stage_1b")

    def add_rows():
        for _ in range(2):
            market.ask(step, "Hub", 5), market.purchase("G2", 10, verify=False), market.shift(1), market.obligation()

    add_rows()
    names = ("steps", "contracts", "contract-queue", "contract-timeline", "shifts", "entitlements", "arrs")
    pages = [step.get_absolute_url(), *(reverse(f"allocation:{name}") for name in names)]
    assert_queries_do_not_grow(web(people.operator), pages, add_rows)
    lists = [reverse(f"api:allocation-{name}-list") for name in ("contracts", "requests", "load-shifts", "steps")]
    assert_queries_do_not_grow(api(people.operator), lists, add_rows)
