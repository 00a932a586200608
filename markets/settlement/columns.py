"""The tables of a statement, which its page and its PDF both draw."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.urls import reverse

from markets.register.models import right_name
from markets.settlement.claims import Surrender, SurrenderRow
from markets.settlement.detail import megawatts
from markets.settlement.kinds import ITEMISED, LineKind
from markets.settlement.models import Item, Line, Statement
from markets.settlement.shares import ZERO
from portal.products import Hedge, TimeClass
from portal.web import columns, formats
from portal.web.columns import Column


def _amounts(statement: Statement, **options: Any) -> list[Column]:
    changes = [columns.money("Before", "before"), columns.money("Change", "change", sort=False)]
    return [columns.money("Amount", "amount", **options), *(changes if statement.settlement.version > 1 else [])]


def _opened(line: Line) -> str:
    if line.kind in ITEMISED:
        return reverse("settlement:items", args=[line.statement_id], query={"kind": line.kind})
    if line.kind in (LineKind.WITHHELD, LineKind.MADE_UP, LineKind.YEAR_END, LineKind.SURCHARGE):
        return reverse("settlement:fund")
    return "#surrender" if line.tables else ""


def line_columns(statement: Statement) -> list[Column]:
    return [
        columns.choice("Line", "kind", LineKind, link=_opened),
        *_amounts(statement, link=_opened),
        columns.prose("How it is worked out", "workings"),
    ]


def _own_right(item: Item) -> str:
    return reverse("register:right", args=[item.right_id])


def _right_name(item: Any) -> str | None:
    return right_name(item.right_kind, item.right_id) if item.right_id else None


def item_columns(statement: Statement, *, named: bool = False) -> list[Column]:
    """With `named`, each row needs its `right_kind`. A PDF has room for a right's number alone."""
    right = _right_name if named else attrgetter("right_id")
    return [
        columns.choice("Line", "kind", LineKind),
        columns.text("Right", right, link=_own_right, sort="right_id", export={"right_id": "right_id"}),
        columns.text("Path", "path", sort="source", export={"source": "source", "sink": "sink"}),
        columns.choice("Class", "time_class", TimeClass),
        columns.choice("Hedge", "hedge", Hedge),
        Column("MW", "quantity_mw", megawatts, "figure"),
        columns.term("Days"),
        columns.number("Hours", "hours"),
        *_amounts(statement, link=columns.own_page),
    ]


SURRENDER_COLUMNS = [
    columns.text("Path", lambda row: f"{row.source} → {row.sink}" if row.sink else row.source),
    columns.mw("Class A MW", "class_a_mw"),
    columns.mw("A: ARR MW", "arr_mw"),
    columns.percent("B: share of MW", "mw_share", 2),
    columns.money("C: ARR value", "arr_dollars"),
    columns.percent("D: share of value", "revenue_share", 2),
    columns.number("E: D ÷ B", "weight", 2),
    columns.mw("F: adjusted MW", "adjusted_mw"),
    columns.number("G: E × F", "weighted_mw", 2),
    columns.percent("H: share of G", "share", 2),
]


def _sum(values: Iterable[Decimal | None]) -> Decimal | None:
    known = [value for value in values if value is not None]
    return sum(known, Decimal(0)) if known else None


def surrender_rows(surrender: Surrender) -> list[SurrenderRow]:
    """The Class A paths first, and a last row of totals."""
    totals: Any = {f.name: _sum(getattr(row, f.name) for row in surrender.rows) for f in fields(SurrenderRow)[2:]}
    return [
        *sorted(surrender.rows, key=lambda row: not row.class_a_mw),
        SurrenderRow("Total", "", **totals | {"weight": None}),
    ]


def surrender_figures(surrender: Surrender) -> list[tuple[str, str]]:
    return [
        ("Share surrendered", formats.percent(surrender.share, 2)),
        ("Surrendered", formats.money(surrender.amount)),
        ("Market value", formats.money(surrender.market_value)),
        ("Implicit subsidy", formats.money(surrender.subsidy)),
    ]


def who_pays(amount: Decimal, party: str = "the participant") -> str:
    return f"Due {'to' if amount > 0 else 'from'} {party}" if amount else "Due"


def totals_each_way(amounts: Sequence[Decimal]) -> list[tuple[str, str]]:
    paid_out = sum((amount for amount in amounts if amount > 0), ZERO)
    collected = paid_out - sum(amounts, ZERO)
    return [("To participants", formats.money(paid_out)), ("From participants", formats.money(collected))]


def statement_figures(statement: Statement, party: str = "you") -> list[tuple[str, str]]:
    settlement = statement.settlement
    if not settlement.version:
        return [("Net so far", formats.money(statement.total)), ("Accrued to", formats.day(settlement.days.last_day))]
    figures = [("Net for the month", formats.money(statement.total))]
    if settlement.version > 1:
        figures.append((f"Version {settlement.version - 1}", formats.money(statement.total - statement.due)))
    figures.append((who_pays(statement.due, party), formats.money(abs(statement.due))))
    if statement.due_on and statement.due:
        figures += [
            ("Due by", formats.day(statement.due_on)),
            ("Outstanding", formats.money(abs(statement.outstanding))),
        ]
    return figures
