"""Storing a worksheet as statements, each figure beside that of the version before."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from markets.prices.hourly import MonthPrices
from markets.prices.store import month_hours, pack, unpack
from markets.settlement.claims import Surrender
from markets.settlement.kinds import EXPLANATIONS, IDENTITY, LineKind, NewItem
from markets.settlement.models import Item, Line, SettledPrices, Settlement, Statement
from markets.settlement.shares import ZERO
from markets.settlement.worksheet import Worksheet
from portal import database


def settled_prices(settlement: Settlement, locations: set[str] | None = None) -> MonthPrices:
    """The loaded prices that a settlement used: all, or those of these locations and the buses behind them."""
    rows = SettledPrices.objects.filter(settlement=settlement)
    if locations is not None:
        buses = {bus for name in locations for bus in settlement.weights.get(name, ())}
        rows = rows.filter(name__in=locations | buses)
    series = {name: unpack(data) for name, data in rows.values_list("name", "data")}
    return MonthPrices(month_hours(settlement.period), series)


def _table(surrender: Surrender) -> dict[str, Any]:
    figures = {name: getattr(surrender, name) for name in ("share", "amount", "market_value", "subsidy")}
    days = {"start": surrender.term.start, "end": surrender.term.end}
    return {**days, **figures, "rows": [asdict(row) for row in surrender.rows]}


def _beside_earlier(items: list[NewItem], earlier: Settlement | None) -> Iterator[tuple[NewItem, Decimal]]:
    """Each item with its earlier amount, and then the earlier items that are no more."""
    olds: dict[tuple[Any, ...], list[tuple[int, Decimal]]] = {}
    fields = ("statement__participant", *NewItem._fields[1:])
    if earlier:
        rows = Item.objects.filter(statement__settlement=earlier).exclude(quantity_mw=0, amount=0).order_by("-pk")
        for row in rows.values_list(*fields[:IDENTITY], "pk", "amount").iterator(5000):
            olds.setdefault(row[:IDENTITY], []).append(row[IDENTITY:])
    for item in items:
        twins = olds.get(item[:IDENTITY]) if olds else None
        yield item, twins.pop()[1] if twins else ZERO
    left = Item.objects.filter(pk__in=[pk for twins in olds.values() for pk, _ in twins])
    for gone in map(NewItem._make, left.values_list(*fields)):
        emptied = gone._replace(quantity_mw=ZERO, hours=0, amount=ZERO, workings="No longer part of this month.")
        yield emptied, gone.amount


def _lines(sheet: Worksheet, earlier: Settlement | None) -> dict[int, list[Line]]:
    olds = Line.objects.filter(statement__settlement=earlier).values_list("kind", "statement__participant", "amount")
    before = {(kind, holder): amount for kind, holder, amount in olds if amount} if earlier else {}
    lines = defaultdict(list)
    for kind in LineKind:
        for holder in sheet.lines[kind].keys() | {holder for old_kind, holder in before if old_kind == kind}:
            line = Line(
                kind=kind,
                amount=sheet.lines[kind].get(holder, ZERO),
                before=before.get((kind, holder), ZERO),
                workings=sheet.workings.get((kind, holder)) or EXPLANATIONS.get(kind, "No longer applies."),
                tables=list(map(_table, sheet.surrenders[holder])) if kind == LineKind.SURRENDER else [],
            )
            lines[holder].append(line)
    return lines


def record(sheet: Worksheet, earlier: Settlement | None = None) -> None:
    """Save the settlement. An accrual's statements keep their addresses from day to day, and get new contents."""
    settlement, lines = sheet.settlement, _lines(sheet, earlier)
    settlement.weights = sheet.holdings.weights
    settlement.save()
    # A join here is planned on statistics that daily rewriting keeps stale, and has then taken minutes.
    old_statements = list(settlement.statements.values_list("pk", flat=True))
    for model in (Item, Line):
        model.objects.filter(statement__in=old_statements).delete()
    settlement.prices.all().delete()
    settlement.statements.exclude(participant__in=lines).delete()
    statements = {
        holder: Statement(
            settlement=settlement,
            participant_id=holder,
            total=sum(line.amount for line in own),
            due=sum(line.change for line in own),
        )
        for holder, own in sorted(lines.items())
    }
    Statement.objects.bulk_create(
        statements.values(),
        update_conflicts=True,
        update_fields=["total", "due"],
        unique_fields=["settlement", "participant"],
    )
    for holder, own in lines.items():
        for line in own:
            line.statement = statements[holder]
    Line.objects.bulk_create((line for own in lines.values() for line in own), 2000)
    ids = {holder: statement.pk for holder, statement in statements.items()}
    items = (
        (ids[item.participant_id], *item[1:], before)
        for item, before in list(_beside_earlier(sheet.items, earlier))
        if item.participant_id in ids
    )
    database.copy_rows(Item, ("statement_id", *NewItem._fields[1:], "before"), items)
    location_ids, series = sheet.holdings.directory.ids, sheet.holdings.loaded_prices.series
    prices = ((settlement.pk, location_ids[name], name, pack(each)) for name, each in series.items())
    database.copy_rows(SettledPrices, ("settlement_id", "location_id", "name", "data"), prices)
