"""Following the locations that a new network model renames."""

from collections.abc import Mapping

from django.db.models import Q

from markets.auctions.models import Bid, Clear, Round


def locations_renamed(names: Mapping[str, str]) -> None:
    """`names` gives each old name's new one. Published bids and awards keep the names of their day."""
    pending = Bid.objects.standing().filter(round__in=Round.objects.pending())
    bids = list(pending.filter(Q(source__in=names) | Q(sink__in=names)))
    for bid in bids:
        bid.source, bid.sink = names.get(bid.source, bid.source), names.get(bid.sink, bid.sink)
    Bid.objects.bulk_update(bids, ["source", "sink"], batch_size=500)
    for clear in Clear.objects.exclude(verified_at=None).defer("report"):
        for sheet in clear.price_sheets.iterator(1):
            sheet.prices = {names.get(name, name): price for name, price in sheet.prices.items()}
            sheet.save(update_fields=["prices"])
        former = {name: name for name in names} | clear.former_names
        clear.former_names = {names.get(name, name): frozen for name, frozen in former.items()}
        clear.save(update_fields=["former_names"])
