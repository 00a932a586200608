"""A made-up energy market on the same grid, whose prices come from its limits.

Each hour has a shadow price on what North sends, on what City and Port take, and on the line to Port. The rent is each
of those times its limit, so rights that fit the limits cannot be owed more than the rent.
"""

from datetime import timedelta
from decimal import Decimal
from random import Random

from portal.calendar import EASTERN
from portal.tables.source import Source
from tests.planning_year.market import DERATED_MONTH, DERATED_MW, PORT_MW, TRIANGLE_MW

HOUR = timedelta(hours=1)


class EnergyMonth:
    def __init__(self, month):
        self.month, draw = month, Random(month.number).randint
        start, end = (EASTERN.at(day) for day in (month.first_day, month.term.end))
        port_mw, scarcity = (DERATED_MW, 30) if month == DERATED_MONTH else (PORT_MW, 1)
        self.limits_mw = TRIANGLE_MW, TRIANGLE_MW, port_mw
        self.shadow_cents = {
            start + n * HOUR: (draw(-150, 250), draw(0, 300), draw(-100, 500) * scarcity)
            for n in range((end - start) // HOUR)
        }

    def correct(self, place, cents):
        """Raise the shadow price of the line to Port in one hour."""
        hour = list(self.shadow_cents)[place]
        north, city, port = self.shadow_cents[hour]
        self.shadow_cents[hour] = north, city, port + cents

    @property
    def rent(self):
        hours = self.shadow_cents.values()
        return Decimal(sum(abs(c) * mw for cents in hours for c, mw in zip(cents, self.limits_mw, strict=True))) / 100

    @property
    def price_file(self):
        """In market time with no offsets, so the repeated hour of November goes by row order."""
        rows = [
            f"{hour.astimezone(EASTERN.zone):%Y-%m-%d %H:%M},{bus},{cents / 100:.2f}"
            for hour, (north, city, port) in self.shadow_cents.items()
            for bus, cents in {"North": -north, "East": 0, "City": city, "Port": city + port}.items()
        ]
        return Source.from_text("\n".join(["hour_start,location,congestion", *rows]), f"{self.month}.csv")
