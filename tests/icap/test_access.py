from types import SimpleNamespace

from icap import transfers
from icap.models import Capacity, GrandfatheredRight, ImportRight
from tests.icap.market import DEADLINE, ask
from tests.support.access import EVERYONE, MEMBERS, Access, walk

OPERATOR, TRADE = "market_admin", "trade"
PARTIES = f"{MEMBERS} {OPERATOR}"


def public(read="", write=""):
    return Access(read, write, lambda world: [world.period.pk])


def private(record, read="", write=""):
    return Access(read, write, lambda world: [getattr(world, record).pk], private=True)


ROUTES = {
    "icap:board": Access(EVERYONE),
    "icap:periods": Access(EVERYONE),
    "icap:new-period": Access(OPERATOR),
    "icap:period": public(EVERYONE),
    "icap:period-file": Access(EVERYONE, args=lambda world: [world.period.pk, "events"]),
    "icap:limits": public(OPERATOR),
    "icap:upload-limits": public(OPERATOR),
    "icap:new-grandfathered": public(OPERATOR),
    "icap:new-request": public(TRADE),
    "icap:elect": private("grandfathered", f"{TRADE} {OPERATOR}"),
    "icap:remove-grandfathered": private("grandfathered", write=OPERATOR),
    "icap:capacities": Access(PARTIES),
    "icap:new-capacity": Access(TRADE),
    "icap:capacity": private("capacity", PARTIES),
    "icap:verify-capacity": private("capacity", write=OPERATOR),
    "icap:refuse-capacity": private("capacity", OPERATOR),
    "icap:withdraw-capacity": private("capacity", TRADE),
    "icap:requests": Access(PARTIES),
    "icap:request": private("request", PARTIES),
    "icap:withdraw-request": private("request", TRADE),
    "icap:commit-request": private("request", TRADE),
    "icap:rights": Access(PARTIES),
    "icap:right": private("right", PARTIES),
    "icap:certify": private("right", TRADE),
    "icap:new-transfer": private("right", TRADE),
    "icap:transfers": Access(PARTIES),
    "icap:transfer": private("transfer", PARTIES),
    "icap:accept-transfer": private("transfer", TRADE),
    "icap:cancel-transfer": private("transfer", write=TRADE),
    "icap:approve-transfer": private("transfer", OPERATOR),
    "icap:refuse-transfer": private("transfer", OPERATOR),
    "api:icap-periods-list": Access(EVERYONE, OPERATOR),
    "api:icap-periods-detail": public(EVERYONE),
    "api:icap-periods-limits": public(write=OPERATOR),
    "api:icap-periods-board": public(EVERYONE),
    "api:icap-periods-outlook": Access(MEMBERS, args=lambda world: [world.period.pk], query="area=PJM&quantity_mw=1"),
    "api:icap-periods-file": Access(EVERYONE, args=lambda world: [world.period.pk, "limits"]),
    "api:icap-grandfathered-rights-list": Access(PARTIES, OPERATOR),
    "api:icap-grandfathered-rights-detail": private("grandfathered", PARTIES, OPERATOR),
    "api:icap-grandfathered-rights-elect": private("grandfathered", write=f"{TRADE} {OPERATOR}"),
    "api:icap-capacity-list": Access(PARTIES, TRADE),
    "api:icap-capacity-detail": private("capacity", PARTIES),
    "api:icap-capacity-verify": private("capacity", write=OPERATOR),
    "api:icap-capacity-refuse": private("capacity", write=OPERATOR),
    "api:icap-capacity-withdraw": private("capacity", write=TRADE),
    "api:icap-requests-list": Access(PARTIES, TRADE),
    "api:icap-requests-detail": private("request", PARTIES),
    "api:icap-requests-withdraw": private("request", write=TRADE),
    "api:icap-requests-commit": private("request", write=TRADE),
    "api:icap-rights-list": Access(PARTIES),
    "api:icap-rights-detail": private("right", PARTIES),
    "api:icap-rights-certify": private("right", write=TRADE),
    "api:icap-transfers-list": Access(PARTIES, TRADE),
    "api:icap-transfers-detail": private("transfer", PARTIES),
    "api:icap-transfers-checks": private("transfer", PARTIES),
    "api:icap-transfers-accept": private("transfer", write=TRADE),
    "api:icap-transfers-cancel": private("transfer", write=TRADE),
    "api:icap-transfers-approve": private("transfer", write=OPERATOR),
    "api:icap-transfers-refuse": private("transfer", write=OPERATOR),
}


def test_every_role_gets_what_the_table_says(period, people, clock):
    request = ask(period, people.own, "PJM", 300)
    now = clock.advance(DEADLINE)
    right = ImportRight.objects.get()
    move = transfers.propose_transfer(
        right.pk, taker=people.own.company, area="Quebec", quantity_mw=1, by=people.own, now=now
    )
    world = SimpleNamespace(
        period=period,
        grandfathered=GrandfatheredRight.objects.first(),
        capacity=Capacity.objects.first(),
        request=request,
        right=right,
        transfer=move,
    )
    walk(ROUTES, people, world)
