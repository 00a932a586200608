"""How the demo's companies bid: each from its own noisy view of the congestion that the past year saw."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from random import Random

from django.db.models import Avg

from markets.auctions import bidding
from markets.auctions.batches import Batch, offer_rows
from markets.auctions.models import Auction, Round
from markets.formats.terms import term_cells
from markets.network.models import Location, LocationKind
from markets.prices.models import MonthlyAverage
from markets.register.earmarks import free_mw
from markets.register.models import Right
from portal.calendar import EASTERN
from portal.demo.story import Story
from portal.products import Hedge, Side, TimeClass
from portal.terms import Month, Term

Row = dict[str, str]
HEDGERS = ("utility", "municipal", "retailer", "generator", "importer", "hydro")
TRADERS = ("trader", "fund")
CLASSES = (TimeClass.ON_PEAK, TimeClass.ON_PEAK, TimeClass.OFF_PEAK, TimeClass.ALL_HOURS)
BUSY_MONTHS, BUSY_YEARS = 3, 4


@dataclass
class Bidder:
    auction: Auction
    congestion: dict[tuple[str, str], float]  # $/MWh, by location and class.
    names: dict[str, list[str]]  # By kind.
    random: Random

    @property
    def lot_mw(self) -> float:
        """Large enough that a round's bids ask for more than it releases."""
        return 200 / self.auction.round_count if self.auction.kind == Auction.Kind.ANNUAL else 40

    def worth(self, source: str, sink: str, time_class: TimeClass, term: Term) -> float:
        spread = {part: self.congestion[sink, part] - self.congestion[source, part] for part in time_class.parts}
        return sum(per_mwh * EASTERN.hours(term, part) for part, per_mwh in spread.items())

    def term(self) -> Term:
        periods = self.auction.periods
        if self.auction.kind == Auction.Kind.LONG_TERM:
            return Term(periods[0].start, self.random.choice(periods[1:BUSY_YEARS]).end)
        if self.auction.kind == Auction.Kind.ANNUAL:
            return self.auction.term
        return self.random.choice([periods[0]] * 3 + periods[:BUSY_MONTHS])

    def ladder(
        self, source: str, sink: str, mw: float, keenness: float, hedge: Hedge = Hedge.OBLIGATION
    ) -> Iterator[Row]:
        """Two or three bids for one path, each for more MW at a lower price."""
        is_strip, term = self.auction.kind == Auction.Kind.LONG_TERM, self.term()
        time_class = TimeClass.ALL_HOURS if is_strip else self.random.choice(CLASSES)
        priced = self.auction.periods[0] if is_strip else term
        worth, unit = self.worth(source, sink, time_class, priced), EASTERN.hours(priced, time_class)
        for step in range(self.random.randint(2, 3)):
            price = worth - (abs(worth) + 0.1 * unit) * (1 - keenness + 0.15 * step + self.random.uniform(-0.1, 0.1))
            price = max(price, 0) + 0.05 * unit / (step + 1) if hedge is Hedge.OPTION else price
            yield _row(source, sink, mw * (step + 1) * self.random.uniform(0.5, 1), price, time_class, term, hedge)

    def hedges(self, count: int) -> Iterator[Row]:
        sources = self.names[LocationKind.GENERATOR] + self.names[LocationKind.INTERFACE] * 2
        sinks = self.names[LocationKind.ZONE] + self.names[LocationKind.HUB]
        for _ in range(count):
            paths = [(self.random.choice(sources), self.random.choice(sinks)) for _ in range(3)]
            source, sink = max(
                paths, key=lambda path: self.worth(path[0], path[1], TimeClass.ON_PEAK, self.auction.periods[0])
            )
            is_option = self.auction.kind != Auction.Kind.LONG_TERM and self.random.random() < 0.15
            yield from self.ladder(source, sink, self.lot_mw, 1.0, Hedge.OPTION if is_option else Hedge.OBLIGATION)

    def speculations(self, count: int) -> Iterator[Row]:
        everywhere = [name for names in self.names.values() for name in names]
        for _ in range(count):
            source, sink = self.random.sample(everywhere, 2)
            yield from self.ladder(source, sink, self.lot_mw / 2, keenness=0.9)

    def counterflow(self) -> Iterator[Row]:
        """Against the cheapest sources, at a premium. Without it, a stray bid would price each full limit."""
        first, last = self.auction.periods[0], self.auction.periods[:BUSY_YEARS][-1]
        product = TimeClass.ALL_HOURS, Term(first.start, last.end)
        sources = self.names[LocationKind.GENERATOR] + self.names[LocationKind.INTERFACE]
        paths = [(source, zone) for source in sources for zone in self.names[LocationKind.ZONE]]
        worth = {path: self.worth(*path, TimeClass.ALL_HOURS, first) for path in paths}
        for source, zone in self.random.sample(sorted(paths, key=worth.__getitem__)[-len(paths) // 5 :], 6):
            yield _row(zone, source, 70, -1.2 * worth[source, zone], *product)

    def network_service(self) -> Iterator[Row]:
        sink, term = self.random.choice(self.names[LocationKind.ZONE]), self.auction.default_term
        unit = EASTERN.hours(term, TimeClass.ALL_HOURS)
        for source in self.random.sample(self.names[LocationKind.GENERATOR], 2):
            worth = self.worth(source, sink, TimeClass.ALL_HOURS, term)
            for step in range(3):
                yield _row(source, "", 10, (5 + 0.2 * step) * unit - worth, TimeClass.ALL_HOURS, term) | {
                    "bid_id": "NSR"
                }
        for step in range(3):
            yield _row("", sink, 15, (5.5 - 0.3 * step) * unit, TimeClass.ALL_HOURS, term) | {"bid_id": "NSR"}

    def offers(self, participant_id: int, count: int) -> Iterator[Row]:
        term = self.auction.periods[0]
        free = free_mw(participant_id, term)
        held = (
            Right.objects.filter(pk__in=[pk for pk, mw in free.items() if mw >= 2]).exclude(source=None).order_by("pk")
        )
        for right in list(held.select_related("source", "sink"))[:: max(len(free) // count, 1)][:count]:
            worth = self.worth(str(right.source), str(right.sink), TimeClass(right.time_class), term)
            price = max(worth * self.random.uniform(0.6, 1.2), 1)
            dates = dict(zip(("start", "end"), term_cells(term), strict=True))
            yield dict(offer_rows(right, free[right.pk] // 2, round(Decimal(price), 2), dates)[1])


def _row(
    source: str, sink: str, mw: float, price: float, time_class: TimeClass, term: Term, hedge: Hedge = Hedge.OBLIGATION
) -> Row:
    start, end = term_cells(term)
    product = {"source": source, "sink": sink, "class": time_class, "hedge": hedge, "side": Side.BUY}
    return {**product, "mw": f"{mw:.1f}", "price": f"{price:.2f}", "start": start, "end": end}


def _last_years_congestion(now: datetime) -> dict[tuple[str, str], float]:
    averages = MonthlyAverage.objects.filter(month__gte=(Month.of(now.date()) - 13).first_day).order_by()
    means = averages.values_list("location__name", "time_class").annotate(Avg("congestion"))
    return {(name, time_class): float(mean) for name, time_class, mean in means}


def place_bids(story: Story, auction_round: Round, now: datetime) -> None:
    auction, congestion = auction_round.auction, _last_years_congestion(now)
    biddable = list(Location.objects.filter(is_biddable=True, is_in_model=True).values_list("name", "kind"))
    kinds = (LocationKind.GENERATOR, LocationKind.ZONE, LocationKind.HUB, LocationKind.INTERFACE)
    names = {str(kind): [name for name, its_kind in biddable if its_kind == kind] for kind in kinds}
    is_long_term = auction.kind == Auction.Kind.LONG_TERM
    for username in ("utility", "importer", *TRADERS) if is_long_term else (*HEDGERS, *TRADERS):
        user = story.user(username)
        view = story.random(f"{username} in round {auction_round.pk}")
        bidder = Bidder(auction, congestion, names, view)
        rows = list(bidder.hedges(2 if is_long_term else 4))
        if username in TRADERS and not is_long_term:
            rows += bidder.speculations(8)
        if username == "fund" and is_long_term:
            rows += bidder.counterflow()
        if username == "utility" and not is_long_term:
            rows += bidder.network_service()
        if username in TRADERS and auction.kind == Auction.Kind.MONTHLY:
            rows += bidder.offers(user.company.pk, 2)
        bidding.enter(auction_round.pk, Batch(dict(enumerate(rows, 1))), by=user, now=now)


def revise_bids(story: Story, auction_round: Round, now: datetime) -> None:
    """The trader raises its first bid and withdraws its second, so that bids have versions and receipts."""
    trader = story.user("trader")
    raised, dropped = auction_round.bids.owned_by(trader).standing()[:2]
    price = float(raised.price_per_mw) + abs(float(raised.price_per_mw)) / 10
    product = TimeClass(raised.time_class), raised.term, Hedge(raised.hedge)
    row = _row(raised.source, raised.sink, float(raised.quantity_mw), price, *product)
    bidding.amend(raised.pk, {1: row}, by=trader, now=now)
    bidding.withdraw(auction_round.pk, [dropped.pk], by=trader, now=now)
