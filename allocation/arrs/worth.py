"""The published rounds, as the calculation of ARR worth takes them."""

from functools import cache

from django.db.models import Case, F, Sum, When

from allocation.calculations.holdings import End
from allocation.calculations.worth import Added, AnnualRoundWorth, Revenue, RoundWorth, Spread
from markets.auctions.models import Auction, Round
from markets.auctions.prices import Sale, sales_of
from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.network.weights import bus_weights, stand_ins_at
from portal.products import Side, TimeClass
from portal.rulebook.book import in_force
from portal.terms import Month, Term


def _revenue(auction_round: Round) -> list[Revenue]:
    signs = Case(When(side=Side.SELL, then=-1), default=1) * Case(When(sink="", then=-1), default=1)
    products = auction_round.awards.order_by("start", "end", "time_class").values_list("time_class", "start", "end")
    paid = products.annotate(paid=Sum(signs * F("quantity_mw") * F("price_per_mw")))
    return [Revenue(TimeClass(time_class), Term(start, end), float(amount)) for time_class, start, end, amount in paid]


class Rounds:
    """The published rounds' prices. Keep the object while you ask about several months: it reads each round once."""

    def __init__(self) -> None:
        self.directory = Directory()
        self.reweighed = set(Weighting.objects.filter(version__gt=1).values_list("location", flat=True))
        self._worths: dict[int, RoundWorth] = {}
        self._stand_ins_at = cache(stand_ins_at)
        self._calendar_on = cache(lambda day: in_force(day).calendar)

    def _spread_in(self, auction_round: Round) -> Spread:
        """The round priced a hub under the weights of its day. A right that may have others is priced by its buses."""

        def spread(end: End) -> dict[str, float]:
            if end[0] not in self.reweighed:
                return {self.directory.names[end[0]]: 1.0}
            buses, stand_ins = self.directory.by_bus, self._stand_ins_at(auction_round.published_at)
            weights = bus_weights([end], self.directory, stand_ins)[end]
            return {buses[number].name: weight for number, weight in weights.items() if number in buses}

        return spread

    def _worth_of(self, sale: Sale) -> RoundWorth:
        auction, facts = sale.round.auction, (sale.round.name, sale.prices.sheets, self._spread_in(sale.round))
        if auction.kind == Auction.Kind.ANNUAL:
            return AnnualRoundWorth(*facts, self._calendar_on(auction.start).hours, auction.term, _revenue(sale.round))
        return RoundWorth(*facts, lambda term, time_class: sale.prices.calendar.hours(term, time_class))

    def selling(self, month: Month) -> list[Added]:
        """Oldest first. Those that added no capability are left out, unless they are annual."""
        sales = [sale for sale in sales_of(month) if sale.share or sale.round.auction.kind == Auction.Kind.ANNUAL]
        self._worths |= {sale.round.pk: self._worth_of(sale) for sale in sales if sale.round.pk not in self._worths}
        return [(sale.share, self._worths[sale.round.pk]) for sale in sales]
