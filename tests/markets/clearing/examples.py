"""Small auctions whose answers are known."""

from markets.clearing.auction import Auction
from markets.grid.inputs import GridInputs
from markets.grid.release import Release
from portal.products import Side
from tests.markets.grid.small_grids import bid, five_bus, network, right

LINE = GridInputs(network((1, 2, 0.1, 100)))
FORK = GridInputs(network((1, 3, 0.1, 20), (2, 3, 0.1, 20)))


def numbered(*bids):
    return [b if b.bid_id else b._replace(bid_id=str(number)) for number, b in enumerate(bids, 1)]


def five_bus_annual():
    rows = [(5, 2, 400, 600), (5, 3, 200, 700), (5, 2, 10, 40), (5, 3, 10, 40)]
    rows += [(1, 4, 70, 1000), (1, 4, 40, 50), (1, 4, 10, 40), (3, 4, 220, 500)]
    return Auction(GridInputs(five_bus()), numbered(*(bid(*row) for row in rows)), release=Release(0.5))


def five_bus_monthly():
    rows = [(5, 2, 180, 20), (5, 3, 200, 30), (5, 2, 10, 25), (5, 3, 10, 10), (1, 4, 45, 100), (1, 4, 10, 40)]
    buys = [bid(*row) for row in [*rows, (1, 4, 40, 35)]]
    sells = [bid(3, 4, mw, price, participant="Seller", side=Side.SELL) for mw, price in [(10, 15), (20, 20)]]
    held = [right(5, 2, 220), right(1, 4, 25), right(3, 4, 220, participant="Seller")]
    return Auction(GridInputs(five_bus()), numbered(*buys, *sells), held)


def network_service(name, scale=1):
    """A bid on the FORK grid."""
    return [bid(1, "", 50 * scale, 25, name), bid(2, "", 50 * scale, 40, name), bid("", 3, 100 * scale, 45, name)]
