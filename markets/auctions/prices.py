"""Published prices, for any path and term, whether or not anyone bid for it."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from django.db.models import Func, QuerySet, TextField, Value

from markets.auctions.models import Auction, Clear, PriceSheet, Round
from markets.grid.limit_flows import LimitFlow
from markets.grid.rights import Right
from portal.amounts import to_cents
from portal.calendar import MarketCalendar
from portal.products import Hedge, TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month, Term


class PricePart(NamedTuple):
    """A binding limit's part in a price: the MW that 1 MW of the path puts on it, for a share of its hours."""

    limit: LimitFlow
    effect: float
    share: float

    @property
    def price(self) -> float:
        return self.limit.shadow_price * self.effect * self.share


class LocationPrice(NamedTuple):
    """$/MW for a period, against the reference bus. None for a class that was not priced."""

    location: str
    start: date
    end: date
    on_peak: float | None
    off_peak: float | None
    all_hours: float | None


class ClearPrices:
    """The prices of one clear. Keep the object while you ask it about many paths: it loads each sheet once."""

    def __init__(self, clear: Clear, sheets: Sequence[PriceSheet] | None = None) -> None:
        self.clear = clear
        self.sheets = list(clear.price_sheets.defer("prices")) if sheets is None else sheets
        self._shares: dict[tuple[TimeClass, Term], list[tuple[PriceSheet, float]] | None] = {}
        self._effects: dict[tuple[str, str, Hedge], list[tuple[LimitFlow, float]]] = {}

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
            return sum(part.price for part in self.make_up(source, sink, time_class, term, hedge))
        return sum(share * (sheet.prices.get(sink, 0) - sheet.prices.get(source, 0)) for sheet, share in shares)

    def price(
        self, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION
    ) -> Decimal | None:
        """`exact_price` to the cent, as an award of the path would have paid it."""
        exact = self.exact_price(source, sink, time_class, term, hedge)
        return None if exact is None else to_cents(exact)

    def by_location(self, term: Term) -> list[LocationPrice]:
        """In the order of the names, bus numbers first."""
        on_peak, off_peak = (self._added_up(part, term) for part in TimeClass.ALL_HOURS.parts)
        both = {name: on_peak[name] + off_peak[name] for name in on_peak.keys() & off_peak.keys()}
        names = sorted(on_peak or off_peak, key=lambda name: name.zfill(12) if name.isdecimal() else name)
        return [LocationPrice(n, term.start, term.end, on_peak.get(n), off_peak.get(n), both.get(n)) for n in names]

    def _added_up(self, time_class: TimeClass, term: Term) -> dict[str, float]:
        total: dict[str, float] = {}
        for sheet, share in self.shares(time_class, term) or ():
            total = {name: total.get(name, 0) + share * price for name, price in sheet.prices.items()}
        return total

    def make_up(self, source: str, sink: str, time_class: TimeClass, term: Term, hedge: Hedge) -> list[PricePart]:
        """What each binding limit adds to a priced path, largest first. An option counts only limits that it loads."""
        from markets.auctions.frozen import pricing_of  # SciPy is slow to load, and most callers never come here.

        pricer, limits = pricing_of(self.clear)
        if (path := (source, sink, hedge)) not in self._effects:
            source, sink = (self.clear.former_names.get(name, name) for name in (source, sink))
            effects = pricer.effects([Right(source, sink, Decimal(1), hedge=Hedge(hedge))])[:, 0].tolist()
            self._effects[path] = [(limit, effect) for limit, effect in zip(limits, effects, strict=True) if effect]
        parts = (
            PricePart(limit, effect, self._hours_in(limit, time_class, term)) for limit, effect in self._effects[path]
        )
        return sorted((part for part in parts if part.share), key=lambda part: -abs(part.price))

    def _hours_in(self, limit: LimitFlow, time_class: TimeClass, term: Term) -> float:
        """The share of a limit's hours that a class and a term take."""
        days = limit.period and limit.period.overlap(term)
        parts = set(limit.time_class.parts) & set(TimeClass(time_class).parts)
        if not (limit.period and days and parts):
            return 0.0
        hours = self.calendar.hours(limit.period, limit.time_class)
        return sum(self.calendar.hours(days, part) for part in parts) / hours if hours else 1.0


def prices_of(auction_round: Round) -> ClearPrices:
    """Raises Clear.DoesNotExist unless the round is published."""
    if auction_round.published_at is None or auction_round.clear is None:
        raise Clear.DoesNotExist
    return ClearPrices(auction_round.clear)


def _narrowed(sheets: QuerySet[PriceSheet], locations: Collection[str]) -> Iterator[PriceSheet]:
    """With the prices of these locations alone: a large grid's whole sheet is slow to load."""
    keys = {f"price_{number}": name for number, name in enumerate(locations)}
    found = {
        key: Func("prices", Value(name), function="jsonb_extract_path_text", output_field=TextField())
        for key, name in keys.items()
    }
    for sheet in sheets.annotate(**found):
        sheet.prices = {name: float(text) for key, name in keys.items() if (text := getattr(sheet, key)) is not None}
        yield sheet


def published_prices(
    term: Term | None = None, as_of: datetime | None = None, locations: Collection[str] = ()
) -> list[tuple[Round, ClearPrices]]:
    """The published rounds that sold any day of `term`, oldest first, in two queries.

    Given `locations`, they price only paths among those. Otherwise each sheet loads on first use.
    """
    chosen = Round.objects.published().in_full().defer("clear__report").order_by("published_at", "pk")
    chosen = chosen.selling(term) if term else chosen
    rounds = list(chosen.filter(published_at__lte=as_of) if as_of else chosen)
    sheets: dict[int | None, list[PriceSheet]] = {each.clear_id: [] for each in rounds}
    stored = PriceSheet.objects.filter(clear__in=list(sheets)).defer("prices")
    for sheet in _narrowed(stored, locations) if locations else stored:
        sheets[sheet.clear_id].append(sheet)
    return [(each, ClearPrices(each.clear, sheets[each.clear_id])) for each in rounds if each.clear]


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
