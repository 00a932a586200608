"""The prices' checks for `tieline reconcile`."""

from collections.abc import Iterator

from markets.network.directory import Directory
from markets.prices.averages import averages_of
from markets.prices.models import PriceMonth
from markets.prices.monthly import Origin, stored_averages
from markets.prices.store import month_hours, stored_prices


def averages_follow_prices() -> Iterator[str]:
    """Each bus's monthly average is the mean of its hourly prices."""
    directory = Directory()
    for record in PriceMonth.objects.filter(locations__gt=0):
        stored = stored_averages(record.period, directory)
        for average in averages_of(stored_prices(month_hours(record.period), directory)):
            kept, origin = stored.get((average.location, average.time_class), (None, None))
            if origin != Origin.IMPORTED and kept != average and not directory.by_name[average.location].weighting_id:
                yield (
                    f"The {average.time_class.label.lower()} average at {average.location} in {record.period.label} "
                    f"is stored as {kept and kept.congestion}, but its prices give {average.congestion}."
                )


CHECKS = [averages_follow_prices]
