"""What a MW of ARR is worth, from the prices of the auctions that fund it."""

from decimal import Decimal
from fractions import Fraction

from markets.auctions.models import Auction
from markets.auctions.prices import ClearPrices, sales_of
from markets.settlement.claims import ArrMethod
from portal.products import TimeClass
from portal.terms import Month, Term
from portal.web import formats


def _price(prices: ClearPrices, source: str, sink: str, days: Term) -> float:
    """A class that nobody bid for had no congestion to price."""
    return sum(prices.exact_price(source, sink, part, days) or 0 for part in TimeClass.ALL_HOURS.parts)


class MonthWorth:
    """Nominated ARRs average the annual rounds. Load-share ARRs weight each auction by the capability it added."""

    def __init__(self, month: Month, method: ArrMethod) -> None:
        sales = list(sales_of(month))
        if method == ArrMethod.NOMINATION:
            annual = [sale for sale in sales if sale.round.auction.kind == Auction.Kind.ANNUAL]
            sales = [sale._replace(share=Fraction(1, len(annual))) for sale in annual]
        self.sales = [sale for sale in sales if sale.share]

    def price(self, source: str, sink: str, days: Term) -> Decimal:
        """$/MW for some days of the month."""
        total = sum(float(sale.share) * _price(sale.prices, source, sink, days) for sale in self.sales)
        return Decimal(f"{total:.9f}")

    def workings(self, source: str, sink: str, days: Term) -> str:
        if not self.sales:
            return "No auction that funds ARRs has sold these days."
        parts = (
            f"{sale.share} × ${formats.number(_price(sale.prices, source, sink, days), 4)} ({sale.round.name})"
            for sale in self.sales
        )
        return f"${formats.number(self.price(source, sink, days), 4)} per MW for these days = {' + '.join(parts)}."
