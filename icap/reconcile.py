"""What must hold of import rights."""

from collections.abc import Iterator

from django.db.models import F, Sum

from icap.models import ImportRequest, ImportRight, Period
from icap.positions import backing, positions, scope_name
from portal.terms import Month


def within_limits() -> Iterator[str]:
    """Import rights stay within every limit."""
    for period in Period.objects.live():
        for month, position in positions(period).items():
            for scope, room_mw in position.room.items():
                if room_mw < 0:
                    yield f"{scope_name(scope)} is {-room_mw} MW over its limit in {month.label}."


def rights_match_awards() -> Iterator[str]:
    """The import rights that come of each award add up to it."""
    awards = ImportRequest.objects.exclude(awarded_mw=None).annotate(held_mw=Sum("rights__quantity_mw", default=0))
    for award in awards.exclude(held_mw=F("awarded_mw")):
        yield f"Request {award.reference} ({award}) was awarded {award.awarded_mw} MW, and {award.held_mw} MW is held."


def backed_by_capacity() -> Iterator[str]:
    """No MW of documented capacity backs two import requests or rights."""
    columns = ("participant", "participant__name", "area", "month")
    uses = (rows.order_by().values_list(*columns) for rows in (ImportRequest.objects, ImportRight.objects))
    for participant_id, name, area, day in sorted({use for rows in uses for use in rows}):
        month = Month.of(day)
        if (free_mw := backing(participant_id, area, [month])[month].free_mw) < 0:
            yield f"{name} uses {-free_mw} MW more than it has documented in {area} for {month.label}."


CHECKS = [within_limits, rights_match_awards, backed_by_capacity]
