"""What a MW of ARR is worth, from the prices of the auctions that fund it."""

from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property

from django.db.models import Case, F, Sum, When

from markets.auctions.models import Auction
from markets.auctions.prices import Sale, sales_of
from markets.settlement.claims import ArrMethod
from portal.products import Side, TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month, Term
from portal.web import formats


class RoundWorth:
    """What one round pays for a MW on a path, for some days."""

    def __init__(self, sale: Sale) -> None:
        self.round, self.share, self.prices = sale

    def price(self, source: str, sink: str, days: Term) -> float:
        """A class that nobody bid for had no congestion to price."""
        return sum(self.prices.exact_price(source, sink, part, days) or 0 for part in TimeClass.ALL_HOURS.parts)

    def workings(self, source: str, sink: str, days: Term) -> str:
        return f"${formats.number(self.price(source, sink, days), 4)}"


class AnnualRoundWorth(RoundWorth):
    """The path's price for the year, paid out as the round's revenue comes in.

    A right's cost is billed evenly over its hours, on whichever quarter or class its price fell. Claims that followed
    those prices would be scaled down in some months, while the revenue of the others went to the fund.
    """

    def __init__(self, sale: Sale) -> None:
        super().__init__(sale)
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

    def _price_for_year(self, source: str, sink: str) -> float:
        for_period = super().price
        return sum(for_period(source, sink, period) for period in self.round.auction.periods)

    def price(self, source: str, sink: str, days: Term) -> float:
        return self._year_price(source, sink) * self._part_of_year(days)

    def workings(self, source: str, sink: str, days: Term) -> str:
        price = formats.number(self._year_price(source, sink), 4)
        return f"{formats.percent(self._part_of_year(days), 6)} of the year's ${price}"


def _is_annual(sale: Sale) -> bool:
    return sale.round.auction.kind == Auction.Kind.ANNUAL


class MonthWorth:
    """Nominated ARRs average the annual rounds. Load-share ARRs weight each auction by the capability it added."""

    def __init__(self, month: Month, method: ArrMethod) -> None:
        sales = list(sales_of(month))
        if method == ArrMethod.NOMINATION:
            annual = list(filter(_is_annual, sales))
            sales = [sale._replace(share=Fraction(1, len(annual))) for sale in annual]
        self.rounds = [(AnnualRoundWorth if _is_annual(sale) else RoundWorth)(sale) for sale in sales if sale.share]

    def price(self, source: str, sink: str, days: Term) -> Decimal:
        """$/MW for some days of the month."""
        total = sum(float(each.share) * each.price(source, sink, days) for each in self.rounds)
        return Decimal(f"{total:.9f}")

    def workings(self, source: str, sink: str, days: Term) -> str:
        if not self.rounds:
            return "No auction that funds ARRs has sold these days."
        parts = (f"{each.share} × {each.workings(source, sink, days)} ({each.round.name})" for each in self.rounds)
        return f"${formats.number(self.price(source, sink, days), 4)} per MW for these days = {' + '.join(parts)}."
