"""What has changed since a round was cleared, such that its awards might no longer be feasible."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Case, Q, QuerySet, Sum, When
from django.db.models.functions import Greatest, Least
from django.urls import reverse

from markets.auctions import frozen
from markets.auctions.ground import Basis, Ground, grid_digests, latest_cause
from markets.auctions.models import Clear, Round
from markets.network.grid import grid_inputs
from markets.network.models import Location, NetworkModel
from markets.register.models import SETTLED, Cause, Entry, EntryKind
from portal.errors import Refused
from portal.rulebook.book import in_force_at
from portal.tables.rows import collector_paused
from portal.terms import Term

NEXT_STEP = "Throw the clear away, and clear again."
RIGHTS_HELD = "rights_held"
MOST_CAUSES_NAMED = 5
# Each input's sentence, and the route and arguments of its page.
GRID_INPUTS = {
    "locations": ("The locations, or their weights, have changed.", "network:locations", []),
    "contingencies": ("The contingencies have changed.", "network:contingencies", []),
    "monitored": ("The monitored branches have changed.", "network:inputs", ["monitored"]),
    "interfaces": ("The interfaces have changed.", "network:inputs", ["interfaces"]),
    "outages": ("The outages and derates in the auction's term have changed.", "network:inputs", ["outages"]),
    "loop_flows": ("The loop flows in the auction's term have changed.", "network:inputs", ["loop-flows"]),
    "emergency_rating": ("The rule book names another emergency rating.", "portal:rules", []),
}
INPUTS = ["network", *GRID_INPUTS, RIGHTS_HELD]


class Change(NamedTuple):
    input: str  # One of `INPUTS`.
    description: str
    url: str


def _grid_changes(clear: Clear, basis: Basis, digests: dict[str, str]) -> Iterator[Change]:
    if digests["network"] != basis.grid["network"]:
        models = NetworkModel.objects.light()
        model, former = models.require_active(), models.get(pk=clear.network_id or 0)
        description = f"The network model {model} has taken the place of {former}."
        yield Change("network", description, model.get_absolute_url())
    for name, (description, route, arguments) in GRID_INPUTS.items():
        if digests[name] != basis.grid[name]:
            yield Change(name, description, reverse(route, args=arguments))


def _entries_since(basis: Basis, term: Term) -> QuerySet[Entry]:
    """Those that add to or take from what loads the grid. Passing a right to another holder does neither."""
    unmodelled = Location.objects.filter(is_in_model=False)
    return (
        Entry.objects.during(term)
        .filter(cause__gt=basis.last_cause, right__kind__in=SETTLED)
        .exclude(kind__in=(EntryKind.TRADE, EntryKind.REASSIGNMENT))
        .exclude(Q(right__source__in=unmodelled) | Q(right__sink__in=unmodelled))
    )


def _cancel_out(entries: QuerySet[Entry], term: Term) -> bool:
    """As an import and its undoing do, or the correction of a price."""
    product = (f"right__{name}" for name in ("source", "sink", "source_weighting", "sink_weighting", "time_class"))
    alike = entries.values(
        *product,
        "right__hedge",
        service=Case(When(right__source=None, then="right")),
        first_day=Greatest("start", term.start),
        end_day=Least("end", term.end),
    )
    return not alike.annotate(net=Sum("quantity_mw")).exclude(net=0).exists()


def _register_changes(basis: Basis, term: Term) -> list[Change]:
    """Entries are only ever added, so those since the clear tell what has changed, however many rights are held."""
    if latest_cause() == basis.last_cause:
        return []
    entries = _entries_since(basis, term)
    added = dict(entries.values_list("cause").annotate(Sum("quantity_mw")))
    if not added or (not sum(added.values()) and _cancel_out(entries, term)):
        return []
    page = reverse("register:entries")
    changes = [
        Change(RIGHTS_HELD, f"The rights held have changed: {cause}.", f"{page}?cause={cause.pk}")
        for cause in Cause.objects.filter(pk__in=sorted(added)[:MOST_CAUSES_NAMED]).order_by("pk")
    ]
    if more := len(added) - len(changes):
        changes.append(Change(RIGHTS_HELD, f"The register has {more:,} more such change{'s' * (more > 1)}.", page))
    return changes


@transaction.atomic
@collector_paused()
def changes_since(clear: Clear, now: datetime) -> list[Change]:
    """Quick enough for a page: it reads no bid, and none of the rights that were held at the clear."""
    basis, term = frozen.basis_of(clear), clear.round.auction.term
    digests = grid_digests(grid_inputs(in_force_at(now), term))
    return [*_grid_changes(clear, basis, digests), *_register_changes(basis, term)]


def changes_awaiting(auction_round: Round, now: datetime) -> list[Change]:
    """Those that stand between a cleared round and its publication. One that is being published is left to its run."""
    clear = auction_round.clear
    if clear is None or auction_round.state(now) != Round.State.CLEARED:
        return []
    return [] if clear.publication and not clear.publication.finished_at else changes_since(clear, now)


def refuse_any(changes: Sequence[Change]) -> None:
    if changes:
        found = " ".join(change.description for change in changes)
        raise Refused(f"This clear is out of date, so its awards may not be feasible. {found} {NEXT_STEP}")


def require_unchanged(clear: Clear, now: datetime) -> None:
    """The last word, for whoever holds the lock on the grid's room. It compares every right held.

    So it also finds entries that were still being written as the clear froze its inputs.
    """
    then, present = frozen.basis_of(clear), Ground.of(clear.round.auction, now).basis()
    if (present.grid, present.held) != (then.grid, then.held):
        refuse_any(changes_since(clear, now))
        refuse_any([Change(RIGHTS_HELD, "The rights held have changed.", reverse("register:entries"))])
