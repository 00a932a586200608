"""Cross-checks of what was published against the bids and the register."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import Case, F, QuerySet, Sum, When
from django.db.models.functions import Coalesce

from markets.auctions.models import Award, Bid, Round
from markets.auctions.models.bids import IS_LEG
from markets.auctions.offers import group_of
from markets.register.models import Earmark, Entry, EntryKind
from portal.accounts.models import Participant
from portal.products import Side

Totals = dict[int, Decimal]
HALF_A_CENT = Decimal("0.005")


def _by_participant(rows: QuerySet[Any], figure: Any) -> Totals:
    return dict(rows.order_by().values_list("participant").annotate(total=Sum(figure)))


def _differences(
    one: Totals, other: Totals, slack: Decimal = Decimal(0)
) -> Iterator[tuple[Participant, Decimal, Decimal]]:
    for pk in sorted(one.keys() | other.keys()):
        if abs((first := one.get(pk, Decimal(0))) - (second := other.get(pk, Decimal(0)))) > slack:
            yield Participant.objects.get(pk=pk), first, second


def awards_follow_outcomes() -> Iterator[str]:
    """Every bid of a published round has an outcome, and the outcomes add up to the awards."""
    for each in Round.objects.published():
        if missing := each.bids.standing().filter(outcome=None).count():
            yield f"{each}: {missing:,} rows of standing bids have no outcome."
        for side in Side:
            won = _by_participant(each.bids.filter(side=side, outcome__isnull=False), "outcome__awarded_mw")
            awarded = _by_participant(each.awards.filter(side=side, is_self_scheduled=False), "quantity_mw")
            for company, first, second in _differences(won, awarded):
                yield f"{each}: the {side.lower()} bids of {company} won {first} MW, but its awards have {second} MW."


def register_follows_awards() -> Iterator[str]:
    """The register holds exactly the MW and the prices that each round awarded, and nothing before publication."""
    cost = Case(When(sink="", then=-1), default=1) * F("quantity_mw") * F("price_per_mw")
    entered_cost = F("quantity_mw") * Coalesce("sale_price_per_mw", "right__price_per_mw")
    for each in Round.objects.all():
        for side, kind in ((Side.BUY, EntryKind.AWARD), (Side.SELL, EntryKind.SALE)):
            awards = Award.objects.filter(round=each, side=side)
            entries = Entry.objects.filter(cause__key=group_of(each.pk), kind=kind)
            mw = (
                _by_participant(awards.exclude(sink=""), "quantity_mw"),
                _by_participant(entries, F("quantity_mw") * side.sign),
            )
            for company, first, second in _differences(*mw):
                yield f"{each}: {company} was awarded {first} MW to {side.lower()}, but the register has {second} MW."
            # A network service right's legs are each rounded to the cent before they make its price.
            slack = HALF_A_CENT * (1 + awards.filter(IS_LEG).count())
            dollars = _by_participant(awards, cost), _by_participant(entries, entered_cost * side.sign)
            for company, first, second in _differences(*dollars, slack):
                yield f"{each}: the awards of {company} come to ${first:,.2f}, but the register's to ${second:,.2f}."


def offers_are_set_aside() -> Iterator[str]:
    """The MW of each standing offer, and no others, are set aside in the register."""
    for each in Round.objects.pending():
        offered = _by_participant(
            Bid.objects.standing().filter(round=each, side=Side.SELL).exclude(sink=""), "quantity_mw"
        )
        if any(_differences(offered, _by_participant(Earmark.objects.filter(group=group_of(each.pk)), "quantity_mw"))):
            yield f"{each}: the MW set aside differ from those offered."
    for each in Round.objects.exclude(pk__in=Round.objects.pending()):
        if Earmark.objects.filter(group=group_of(each.pk)).exists():
            yield f"{each} is over, but MW are still set aside for it."


CHECKS = [awards_follow_outcomes, register_follows_awards, offers_are_set_aside]
