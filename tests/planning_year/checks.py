"""What must hold of the year, found from the exported files or by a second method."""

import json
from collections import defaultdict
from decimal import Decimal

from django.db.models import Sum
from django.urls import reverse

from assurance.models import Default, Snapshot
from markets.auctions.models import Award, Round
from markets.ledger.books import balance, total
from markets.ledger.models import Account, Posting
from markets.settlement.kinds import LineKind
from markets.settlement.models import Item, Line, Settlement, Statement, Status
from portal.operations.reconciliation import reconcile
from tests.planning_year.calculators import Folder, content, table
from tests.planning_year.market import DERATED_MONTH, DERATED_MW, MONTHS, YEAR
from tests.support.market import api, web

ROUNDING_MW = 0.1
CENT = Decimal("0.01")


def issued(model, kind):
    return model.objects.filter(statement__settlement__status=Status.ISSUED, kind=kind)


def year_total(*kinds, **chosen):
    return sum(issued(Line, kind).filter(**chosen).aggregate(net=Sum("amount", default=0))["net"] for kind in kinds)


def grid_with_rights(market, parent):
    """The grid's files, and everyone's rights from the start of last month on."""
    client = web(market.trader)
    folder = Folder(parent, client.get(reverse("network:files")))
    (folder.path / "held.csv").write_bytes(content(client.get(reverse("register:held-file"))))
    return folder


def overloads(folder, options=""):
    """What `tieline feasibility` finds, beyond the rounding of awards."""
    command = f"tieline feasibility --network network.m --locations locations.csv --held held.csv {options}"
    rows = folder.run(command, status=(0, 1))
    return [row for row in rows if float(row["flow_mw"]) > float(row["limit_mw"]) + ROUNDING_MW]


def check_feasibility(folders, derated_round):
    """The rights fill the grid and fit it, but for the derate that came after they were sold."""
    for folder in folders.values():
        assert overloads(folder) == []
    folder = folders[DERATED_MONTH]
    assert overloads(folder, "--capability 0.99")
    found = overloads(folder, "--outages outages.csv")
    assert {(row["period"], row["branch"], float(row["limit_mw"])) for row in found} == {
        (str(DERATED_MONTH), "4", DERATED_MW)
    }
    raised = Round.objects.get(pk=derated_round.pk).clear.limits.filter(is_raised=True, branch=4)
    reported_mw = dict(raised.values_list("time_class", "flow_mw"))
    assert all(float(row["flow_mw"]) < reported_mw[row["class"]] + ROUNDING_MW for row in found)


def check_targets_against_the_register(folder, energy, settlement):
    """From the public register and the publisher's prices, which no statement has had a hand in."""
    (folder.path / "prices.csv").write_bytes(energy.price_file.data)
    names = {"1": "North", "2": "East", "3": "City", "4": "Port"}
    weights = [f"{e['location']},{names[e['bus']]},{e['weight']}" for e in table(folder.read("locations.csv"))]
    (folder.path / "weights.csv").write_text("\n".join(["location,bus,weight", *weights]))
    command = f"tieline settle --held held.csv --month {energy.month} --prices prices.csv --locations weights.csv"
    found = defaultdict(Decimal)
    for row in folder.run(command):
        found[row["participant"]] += Decimal(row["target_allocation"])
    lines = Line.objects.filter(statement__settlement=settlement, kind=LineKind.TARGETS)
    assert found == dict(lines.values_list("statement__participant__code", "amount"))


def check_statements(market, parent):
    """Every version of every statement, from the files that its owner downloads."""
    for user in market.members:
        client, own = api(user), Statement.objects.filter(participant=user.participant, settlement__version__gt=0)
        assert sorted(s.settlement.period for s in own.filter(settlement__status=Status.ISSUED)) == MONTHS
        for statement in own:
            folder = Folder(parent, client.get(f"/api/v1/statements/{statement.pk}/download/?type=zip"))
            stated = table(folder.read("statement.csv"))
            found = folder.run(folder.read("README.txt").splitlines()[0])
            assert [row["target_allocation"] for row in found] == [
                row["amount"] for row in stated if row["line"] == LineKind.TARGETS
            ]
            assert sum(Decimal(row["amount"]) for row in stated) == statement.total


def check_hours():
    """A right that nobody touched earned in every hour of the leap year, across both clock changes."""
    items = (
        issued(Item, LineKind.TARGETS).filter(statement__participant__code="RETAILER", quantity_mw=80).order_by("start")
    )
    assert [item.hours for item in items] == [744, 696, 743, 720, 744, 720, 744, 744, 720, 744, 721, 744]


def check_adequacy():
    """Only the month whose rights no longer fit is owed more than its rent."""
    assert [each.period for each in Settlement.objects.issued() if each.targets > each.rent] == [DERATED_MONTH]


def check_auction_money():
    """Statements bill what the published awards cost, whoever came to hold them, and all of it is paid out."""
    awards, cost = Award.objects.filter(start__lt=YEAR.end), {"BUY": 0, "SELL": 0}
    for each in awards:
        amount = (each.quantity_mw * each.price_per_mw).quantize(CENT, "ROUND_HALF_UP")
        cost[each.side] += amount if each.sink else -amount
    assert (-year_total(LineKind.AUCTION_COST), year_total(LineKind.SALES)) == (cost["BUY"], cost["SELL"])
    trader = {"statement__participant__code": "TRADER"}
    assert year_total(LineKind.BILLED_AHEAD, **trader) == -year_total(LineKind.PREPAID, **trader) < 0
    excess = sum(each.auction_excess for each in Settlement.objects.issued())
    assert year_total(LineKind.ARR, LineKind.SURRENDER, LineKind.ARR_SCALING) + excess == cost["BUY"] - cost["SELL"]


def check_nominated_arrs(market):
    """Feasible ARRs are never scaled down, and earn the mean of the prices that self-scheduled FTRs paid."""
    assert year_total(LineKind.ARR_SCALING) == 0
    scheduled = Award.objects.filter(is_self_scheduled=True, participant=market.utility.participant)
    assert [each.quantity_mw for each in scheduled] == [10, 10, Decimal("10.1")]
    mean_price = sum(each.price_per_mw for each in scheduled) / len(scheduled)
    on_path, mw = issued(Item, LineKind.ARR).filter(source="North", sink="Zone"), 80 + 30
    assert abs(sum(item.amount for item in on_path) - mw * mean_price) < mw * CENT


def check_pro_rata_funding():
    """The bad month is short, later ones make that up, and what is left at the end goes to ARR holders."""
    months = list(Settlement.objects.issued())
    assert [each.period for each in months if each.withheld] == [DERATED_MONTH]
    assert year_total(LineKind.MADE_UP) == -year_total(LineKind.WITHHELD)
    assert year_total(LineKind.YEAR_END) > 0
    assert balance(Account.CONGESTION_FUND) == 0


def check_ledger(market, rent):
    """With every statement paid, the rent is either in the fund or has gone out through the bank."""
    assert total(Posting.objects.all()) == 0
    assert [balance(user.participant_id) for user in market.members] == [0] * len(market.members)
    assert (balance(Account.AUCTION_REVENUE), balance(Account.BILLED_AHEAD)) == (0, 0)
    assert balance(Account.CONGESTION_FUND) + balance(Account.BANK) == -balance(Account.ENERGY_MARKET) == rent


def check_reconciliation():
    findings = reconcile()
    assert findings
    assert {each.claim: each.discrepancies for each in findings if each.discrepancies} == {}


def check_result_folders(market, parent):
    client = api(market.thin)
    for each in Round.objects.published():
        folder = Folder(parent, client.get(f"/api/v1/rounds/{each.pk}/folder/"))
        folder.run("tieline verify .")
        assert table(folder.read("constraints.csv")), f"No limit binds in {each}."
        assert json.loads(folder.read("summary.json"))["objective"] > 0


def check_requirements(market, parent):
    """Each participant's first snapshot with bids, its largest with unbilled amounts, and its last."""
    assert not Default.objects.exists()
    for user in market.members:
        client, own = api(user), Snapshot.objects.filter(participant=user.participant).order_by("pk")
        with_bids, unbilled = own.filter(bid_requirement__gt=0).first(), own.exclude(unbilled_cost=0).latest("srfa")
        for snapshot in filter(None, (with_bids, unbilled, own.last())):
            folder = Folder(parent, client.get(f"/api/v1/requirements/{snapshot.pk}/files/"))
            (found,) = folder.run(folder.read("command.txt"))
            stated = {**snapshot.parts._asdict(), "total": snapshot.total}
            assert {part: Decimal(found[part]) for part in stated} == stated
            assert snapshot.srfa + snapshot.bid_requirement > 0
