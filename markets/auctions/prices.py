"""Published prices, for any path and term, whether or not anyone bid for it."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from markets.auctions.models import Auction, Clear, PriceSheet, Round
from markets.grid.rights import Right
from portal.amounts import to_cents
from portal.calendar import MarketCalendar
from portal.products import Hedge, TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month, Term


class ClearPrices:
    """The prices of one clear. Keep the object while you ask it about many paths: it loads each sheet once."""

    def __init__(self, clear: Clear, sheets: Sequence[PriceSheet] | None = None) -> None:
        self.clear = clear
        self.sheets = list(clear.price_sheets.defer("prices")) if sheets is None else sheets
        self._shares: dict[tuple[TimeClass, Term], list[tuple[PriceSheet, float]] | None] = {}

    @cached_property
    def calendar(self) -> MarketCalendar:
        return in_force(self.sheets[0].start).calendar

    def shares(self, time_class: TimeClass, term: Term) -> list[tuple[PriceSheet, float]] | None:
        """The sheets that make up a price, each with the share of its hours that the term takes.

        None where they do not cover the whole term and class.
        """
        if (time_class, term) not in self._shares:
            parts = TimeClass(time_class).parts
            met = [(s, days) for s in self.sheets if s.time_class in parts and (days := s.term.overlap(term))]
            is_covered = (
                sum((days.end - days.start).days for _, days in met) == len(parts) * (term.end - term.start).days
            )
            self._shares[time_class, term] = [(s, self._share(s, days)) for s, days in met] if is_covered else None
        return self._shares[time_class, term]

    def _share(self, sheet: PriceSheet, days: Term) -> float:
        if days == sheet.term:
            return 1.0
        return self.calendar.hours(days, sheet.time_class) / self.calendar.hours(sheet.term, sheet.time_class)

    def exact_price(
        self, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION
    ) -> float | None:
        """$/MW for the term, unrounded; None where the clear did not price it. An empty end counts as zero.

        A part of a period takes the period's price in proportion to its hours.
        """
        shares = self.shares(time_class, term)
        if shares is None or any(name not in sheet.prices for sheet, _ in shares for name in (source, sink) if name):
            return None
        if hedge == Hedge.OPTION:
            return self._option_price(source, sink, shares)
        return sum(share * (sheet.prices.get(sink, 0) - sheet.prices.get(source, 0)) for sheet, share in shares)

    def price(
        self, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION
    ) -> Decimal | None:
        """`exact_price` to the cent, as an award of the path would have paid it."""
        exact = self.exact_price(source, sink, time_class, term, hedge)
        return None if exact is None else to_cents(exact)

    def _option_price(self, source: str, sink: str, shares: list[tuple[PriceSheet, float]]) -> float:
        """Only limits that the path loads count, so this needs the grid and not just the location prices."""
        from markets.auctions.frozen import pricer_of  # SciPy is slow to load, and most callers have no options.

        rows = [Right(source, sink, Decimal(1), TimeClass(s.time_class), Hedge.OPTION, s.term) for s, _ in shares]
        return float(pricer_of(self.clear).prices(rows) @ [share for _, share in shares])


def prices_of(auction_round: Round) -> ClearPrices:
    """Raises Clear.DoesNotExist unless the round is published."""
    if auction_round.published_at is None or auction_round.clear is None:
        raise Clear.DoesNotExist
    return ClearPrices(auction_round.clear)


def published_prices(term: Term | None = None, as_of: datetime | None = None) -> list[tuple[Round, ClearPrices]]:
    """The published rounds that sold any day of `term`, oldest first, in two queries. Sheets load on first use."""
    chosen = Round.objects.published().in_full().defer("clear__report").order_by("published_at", "pk")
    chosen = chosen.selling(term) if term else chosen
    rounds = list(chosen.filter(published_at__lte=as_of) if as_of else chosen)
    sheets: dict[int | None, list[PriceSheet]] = {each.clear_id: [] for each in rounds}
    for sheet in PriceSheet.objects.filter(clear__in=list(sheets)).defer("prices"):
        sheets[sheet.clear_id].append(sheet)
    return [(each, ClearPrices(each.clear, sheets[each.clear_id])) for each in rounds if each.clear]


class LatestPrices:
    """Each path's price in the last round that priced it. Keep the object while you ask it about many paths."""

    def __init__(self, as_of: datetime | None = None, within: Term | None = None) -> None:
        self._rounds = published_prices(within, as_of)[::-1]

    def find(
        self, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION
    ) -> tuple[Round, float] | None:
        """The last round that priced the whole term, and its unrounded price."""
        for auction_round, prices in self._rounds:
            if (price := prices.exact_price(source, sink, time_class, term, hedge)) is not None:
                return auction_round, price
        return None

    def price(
        self, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION
    ) -> Decimal | None:
        """$/MW for the term, each month and class at its own latest price. None if one of them has none."""
        total = 0.0
        for month in term.months():
            for part in TimeClass(time_class).parts:
                if (found := self.find(source, sink, part, month.term.overlap(term) or term, hedge)) is None:
                    return None
                total += found[1]
        return to_cents(total)


class Sale(NamedTuple):
    """A published round that sold a month, and the share of the grid's capability that it added to earlier ones."""

    round: Round
    share: Fraction
    prices: ClearPrices


def sales_of(month: Month) -> Iterator[Sale]:
    """Oldest first. With the default rules: 1/4 for Class B, 3/16 for each annual round, 0 for monthly auctions."""
    released = Fraction(0)
    before: dict[Auction, Fraction] = {}
    for auction_round, prices in published_prices(month.term):
        auction = auction_round.auction
        room = max(Fraction(auction.capability) - before.setdefault(auction, released), Fraction(0))
        room = room if auction.step is None else min(room, Fraction(auction.step))
        reached = max(released, before[auction] + room * auction_round.number / auction.round_count)
        yield Sale(auction_round, reached - released, prices)
        released = reached
