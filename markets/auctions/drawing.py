"""A clear's prices and binding limits, on the grid that it was cleared on."""

from markets.auctions import frozen
from markets.auctions.prices import ClearPrices
from markets.network.drawing import draw_grid
from markets.register.study import limit_branches
from portal.products import TimeClass
from portal.terms import Term


def priced_grid(prices: ClearPrices, time_class: TimeClass, period: Term) -> str:
    field = {TimeClass.ON_PEAK: "on_peak", TimeClass.OFF_PEAK: "off_peak", TimeClass.ALL_HOURS: "all_hours"}[time_class]
    by_name = {row.location: getattr(row, field) for row in prices.by_location(period)}
    limits = prices.clear.limits.filter(is_raised=False, start__lt=period.end, end__gt=period.start)
    limits = limits.filter(time_class__in=[*time_class.parts, TimeClass.ALL_HOURS])
    binding = limit_branches(limits.values_list("branch", "name"), frozen.grid_of(prices.clear).grid.interfaces)
    return draw_grid(prices=by_name, binding=binding, unit="$/MW", model=prices.clear.network)
