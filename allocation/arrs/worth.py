"""What a MW of ARR is worth, from the prices of the auctions that fund it."""

from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property

from django.db.models import Case, F, Sum, When

from markets.auctions.models import Auction
from markets.auctions.prices import Sale, sales_of
from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.network.weights import End, bus_weights, stand_ins_at
from markets.settlement.claims import ArrMethod
from portal.products import Side, TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month, Term
from portal.web import formats

Path = tuple[End, End]  # Each end with the weighting that the right was awarded with.


class RoundWorth:
    """What one round pays for a MW on a path, for some days."""

    def __init__(self, sale: Sale, directory: Directory, reweighed: Collection[int]) -> None:
        """`reweighed` are the ids of the locations that have had other weights than their first."""
        self.round, self.prices = sale.round, sale.prices
        self._directory, self._reweighed = directory, reweighed
        self._spread = cache(self._spread_of)
        self._price_at = cache(self._price_of_end)

    @cached_property
    def _stand_ins(self) -> dict[int, int]:
        assert self.round.published_at
        return stand_ins_at(self.round.published_at)

    def _spread_of(self, end: End) -> dict[str, float]:
        """The round priced a hub under the weights of its day. A right that may have others is priced by its buses."""
        if end[0] not in self._reweighed:
            return {self._directory.names[end[0]]: 1.0}
        buses, weights = self._directory.by_bus, bus_weights([end], self._directory, self._stand_ins)[end]
        return {buses[number].name: weight for number, weight in weights.items() if number in buses}

    def _price_of_end(self, end: End, part: TimeClass, days: Term) -> float | None:
        """A bus that was out of service in the round leaves its weight to the others."""
        prices = ((self.prices.exact_price("", name, part, days), weight) for name, weight in self._spread(end).items())
        priced = [(price, weight) for price, weight in prices if price is not None]
        return sum(price * weight for price, weight in priced) / sum(weight for _, weight in priced) if priced else None

    def price(self, path: Path, days: Term) -> float:
        """A class that nobody bid for had no congestion to price."""
        ends = ([self._price_at(end, part, days) for end in path] for part in TimeClass.ALL_HOURS.parts)
        return sum(sink - source for source, sink in ends if source is not None and sink is not None)

    def workings(self, path: Path, days: Term) -> str:
        return f"${formats.number(self.price(path, days), 4)}"


class AnnualRoundWorth(RoundWorth):
    """The path's price for the year, paid out as the round's revenue comes in.

    A right's cost is billed evenly over its hours, on whichever quarter or class its price fell. Claims that followed
    those prices would be scaled down in some months, while the revenue of the others went to the fund.
    """

    def __init__(self, sale: Sale, directory: Directory, reweighed: Collection[int]) -> None:
        super().__init__(sale, directory, reweighed)
        self.year = self.round.auction.term
        self.hours = cache(in_force(self.year.start).calendar.hours)
        self._part_of_year = cache(self._part_billed_in)
        self._year_price = cache(self._price_for_year)

    @cached_property
    def _revenue(self) -> list[tuple[TimeClass, Term, float]]:
        """By class and term. Where a month loses money, or none makes any, it is taken to come in evenly."""
        signs = Case(When(side=Side.SELL, then=-1), default=1) * Case(When(sink="", then=-1), default=1)
        products = self.round.awards.order_by("start", "end", "time_class").values_list("time_class", "start", "end")
        paid = products.annotate(paid=Sum(signs * F("quantity_mw") * F("price_per_mw")))
        revenue = [(TimeClass(time_class), Term(start, end), float(amount)) for time_class, start, end, amount in paid]
        by_month = [self._billed(revenue, month.term) for month in self.year.months()]
        return revenue if min(by_month) >= 0 and any(by_month) else [(TimeClass.ALL_HOURS, self.year, 1.0)]

    def _billed(self, revenue: list[tuple[TimeClass, Term, float]], days: Term) -> float:
        return sum(
            amount * self.hours(both, time_class) / self.hours(term, time_class)
            for time_class, term, amount in revenue
            if (both := term.overlap(days))
        )

    def _part_billed_in(self, days: Term) -> float:
        return self._billed(self._revenue, days) / self._billed(self._revenue, self.year)

    def _price_for_year(self, path: Path) -> float:
        for_period = super().price
        return sum(for_period(path, period) for period in self.round.auction.periods)

    def price(self, path: Path, days: Term) -> float:
        return self._year_price(path) * self._part_of_year(days)

    def workings(self, path: Path, days: Term) -> str:
        price = formats.number(self._year_price(path), 4)
        return f"{formats.percent(self._part_of_year(days), 6)} of the year's ${price}"


def _is_annual(sale: Sale) -> bool:
    return sale.round.auction.kind == Auction.Kind.ANNUAL


class Rounds:
    """The published rounds' prices. Keep the object while you ask about several months: it reads each round once."""

    def __init__(self) -> None:
        self.directory = Directory()
        self.reweighed = set(Weighting.objects.filter(version__gt=1).values_list("location", flat=True))
        self._worths: dict[int, RoundWorth] = {}

    def worth_of(self, sale: Sale) -> RoundWorth:
        if sale.round.pk not in self._worths:
            kind = AnnualRoundWorth if _is_annual(sale) else RoundWorth
            self._worths[sale.round.pk] = kind(sale, self.directory, self.reweighed)
        return self._worths[sale.round.pk]


class MonthWorth:
    """Nominated ARRs average the annual rounds. Load-share ARRs weight each auction by the capability it added."""

    def __init__(self, month: Month, method: ArrMethod, rounds: Rounds) -> None:
        sales, self._reweighed = list(sales_of(month)), rounds.reweighed
        if method == ArrMethod.NOMINATION:
            annual = list(filter(_is_annual, sales))
            sales = [sale._replace(share=Fraction(1, len(annual))) for sale in annual]
        self._shares = [(sale.share, rounds.worth_of(sale)) for sale in sales if sale.share]

    def price(self, path: Path, days: Term) -> Decimal:
        """$/MW for some days of the month."""
        total = sum(float(share) * each.price(path, days) for share, each in self._shares)
        return Decimal(f"{total:.9f}")

    def workings(self, path: Path, days: Term) -> str:
        if not self._shares:
            return "No auction that funds ARRs has sold these days."
        parts = " + ".join(f"{share} × {each.workings(path, days)} ({each.round.name})" for share, each in self._shares)
        text = f"${formats.number(self.price(path, days), 4)} per MW for these days = {parts}."
        if any(location_id in self._reweighed for location_id, _ in path):
            text += " Hubs and zones have the weights that they had when the ARR was awarded."
        return text
