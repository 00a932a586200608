"""Rows of boxes for typing bids. They only carry text: the operation reads it, and its faults return to them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from django import forms
from django.db import transaction

from markets.auctions.models import Auction, Bid
from markets.network.fields import location_box as suggesting_box
from portal.errors import BadInput, Refused
from portal.products import Hedge, Side, TimeClass, choices
from portal.tables.field_names import column_of, field_of
from portal.terms import Term
from portal.web.request import PortalRequest

MOST_ROWS = 200
MORE_ROWS = 5


def text_box(label: str, css: str = "") -> forms.Field:
    widget = forms.TextInput({"class": css, "autocomplete": "off"})
    return forms.CharField(label=label, required=False, widget=widget)


def location_box(label: str) -> forms.Field:
    return forms.CharField(label=label, required=False, widget=suggesting_box(biddable=True))


def one_of(label: str, options: Sequence[tuple[str, str]]) -> forms.Field:
    return forms.CharField(label=label, required=False, widget=forms.Select(choices=options))


def term_boxes(auction: Auction) -> dict[str, forms.Field]:
    """The first and the last period, where there is a choice."""
    if len(auction.periods) == 1:
        return {}
    names = [
        f"Q{n}, {p.first_month.label}" if auction.period_months == 3 else p.label
        for n, p in enumerate(auction.periods, 1)
    ]
    firsts = [(str(period.first_month), name) for period, name in zip(auction.periods, names, strict=True)]
    lasts = [(str(period.last_month), name) for period, name in zip(auction.periods, names, strict=True)]
    return {"start": one_of("From", firsts), "end": one_of("To", [("", "Same"), *lasts])}


def term_initial(auction: Auction, term: Term) -> dict[str, str]:
    return {"start": str(term.first_month), "end": "" if term in auction.periods else str(term.last_month)}


def term_cells(auction: Auction, typed: Mapping[str, str]) -> dict[str, str]:
    lasts = {str(period.first_month): str(period.last_month) for period in auction.periods}
    start = typed.get("start", "")
    return {"start": start, "end": typed.get("end") or lasts.get(start, "")}


class Row(forms.Form):
    def __init__(self, *args: Any, auction: Auction, **options: Any) -> None:
        super().__init__(*args, **options)
        self.auction = auction
        self.fields.update(self.boxes())
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = field.label

    def boxes(self) -> dict[str, forms.Field]:
        raise NotImplementedError

    def typed(self) -> dict[str, str]:
        return {box.name: "" if box.value() is None else str(box.value()).strip() for box in self}

    def box_for(self, column: str) -> str | None:
        return field_of(column) if field_of(column) in self.fields else None


class BidRow(Row):
    def boxes(self) -> dict[str, forms.Field]:
        is_long_term = self.auction.kind == Auction.Kind.LONG_TERM
        product = {"class": one_of("Class", choices(TimeClass)), "hedge": one_of("Hedge", choices(Hedge))}
        return {
            "source": location_box("Source"),
            "sink": location_box("Sink"),
            **({} if is_long_term else product),
            "side": one_of("Side", choices(Side)),
            **term_boxes(self.auction),
            "quantity_mw": text_box("MW", "figure"),
            "price": text_box("Price ($/MW each year)" if is_long_term else "Price ($/MW)", "figure"),
            "bid_id": text_box("Id (optional)", "short"),
        }

    def cells(self) -> dict[str, str]:
        typed = {column_of(name): text for name, text in self.typed().items()}
        return {"class": TimeClass.ALL_HOURS, "hedge": Hedge.OBLIGATION, **typed, **term_cells(self.auction, typed)}


class StepRow(Row):
    def boxes(self) -> dict[str, forms.Field]:
        return {
            "role": one_of("End", [("source", "Source"), ("sink", "Sink")]),
            "location": location_box("Location"),
            "quantity_mw": text_box("Step (MW)", "figure"),
            "price": text_box("Price ($/MW)", "figure"),
        }

    def cells(self) -> dict[str, str]:
        typed = self.typed()
        return {
            "sink" if typed["role"] == "sink" else "source": typed["location"],
            "mw": typed["quantity_mw"],
            "price": typed["price"],
        }

    def box_for(self, column: str) -> str | None:
        return "location" if column in ("source", "sink") else super().box_for(column)


class EntryRows:
    """Rows from the request, or from `initial`. A row with neither MW nor a price is passed over."""

    most_rows = MOST_ROWS

    def __init__(
        self, request: PortalRequest, row: type[Row], auction: Auction, initial: Sequence[Mapping[str, Any]]
    ) -> None:
        self.errors: list[str] = []
        if request.method != "POST":
            self.rows = [
                row(auction=auction, prefix=f"row{n}", initial=dict(each)) for n, each in enumerate(initial, 1)
            ]
            return
        numbers = [n for n in range(1, MOST_ROWS + 1) if f"row{n}-quantity_mw" in request.POST] or [1]
        self.rows = [row(request.POST, auction=auction, prefix=f"row{n}") for n in numbers]
        if "more" in request.POST:
            like_last = {**self.rows[-1].typed(), "quantity_mw": "", "price": "", "bid_id": ""}
            more = range(numbers[-1] + 1, min(numbers[-1] + MORE_ROWS, MOST_ROWS) + 1)
            self.rows += [row(auction=auction, prefix=f"row{n}", initial=like_last) for n in more]

    def filled(self) -> dict[int, Any]:
        typed = ((number, row, row.typed()) for number, row in enumerate(self.rows, 1))
        return {number: row for number, row, cells in typed if cells["quantity_mw"] or cells["price"]}

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        try:
            with transaction.atomic():
                yield
        except Refused as refusal:
            self.errors.append(str(refusal))
        except BadInput as error:
            for problem in error.problems:
                if problem.row:
                    row = self.rows[problem.row - 1]
                    row.add_error(row.box_for(problem.column), problem.message)
                else:
                    self.errors.append(problem.message)

    def faults(self) -> list[tuple[str, str]]:
        """Each message, with the id of the box that it is about."""
        found = [("", message) for message in self.errors]
        for number, row in enumerate(self.rows, 1):
            found += [
                (box.auto_id, f"Row {number}, {box.label}: {' '.join(map(str, box.errors))}")
                for box in row
                if box.errors
            ]
            found += [("", f"Row {number}: {error}") for error in row.non_field_errors()]
        return found


def bid_initial(auction: Auction, bid: Bid) -> dict[str, Any]:
    product = {"source": bid.source, "sink": bid.sink, "class": bid.time_class, "hedge": bid.hedge, "side": bid.side}
    return {**product, **term_initial(auction, bid.term)}
