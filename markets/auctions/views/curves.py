"""Staircases of price against MW: a network service bid's curves, and a path's stack of bids."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from itertools import accumulate

from portal.web.charts import Chart, Series

Step = tuple[Decimal, Decimal]  # Its width in MW, and its price.


def staircase(label: str, steps: list[Step]) -> Series:
    edges = accumulate((mw for mw, _ in steps), initial=Decimal(0))
    prices = [price for _, price in steps]
    return Series(label, list(zip(edges, prices + prices[-1:], strict=False)), "step")


def curves_chart(steps: Iterable[tuple[str, str, Decimal, Decimal]]) -> Chart:
    """From each step's source, sink, MW and price, in order."""
    curves: dict[str, list[Step]] = defaultdict(list)
    for source, sink, mw, price in steps:
        curves[f"Source {source}" if source else f"Sink {sink}"].append((mw, price))
    series = [staircase(label, curve) for label, curve in curves.items()]
    return Chart("Curves of the bid", series, "$/MW", "MW", width=560, height=280)


def stack_chart(title: str, buys: list[Step], sells: list[Step], clearing_price: Decimal) -> Chart:
    series = [
        staircase("Bids to buy", sorted(buys, key=lambda step: -step[1])),
        staircase("Offers to sell", sorted(sells, key=lambda step: step[1])),
    ]
    widest = max(sum(mw for mw, _ in steps) for steps in (buys, sells))
    line = Series("Clearing price", [(0, clearing_price), (widest, clearing_price)] if widest else [], "limit", "plain")
    return Chart(title, [*series, line], "$/MW", "MW")
