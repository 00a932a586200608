"""What `tieline reconcile` checks of the register."""

from collections.abc import Iterator
from dataclasses import replace

from django.db import connection
from django.db.models import Exists, OuterRef, Q, Sum

from markets.grid.feasibility import check_feasibility
from markets.grid.model import GridModel
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from markets.register.earmarks import free_spans
from markets.register.loading import Loader
from markets.register.models import Earmark, Entry, EntryKind, Holding, Leg, Right
from markets.register.positions import since
from markets.register.timeline import combine
from portal import clock
from portal.errors import BadInput
from portal.rulebook.book import in_force_at

# Cutting counterflow awards down to 0.1 MW overloads a limit slightly.
ROUNDING_MW, ROUNDING_SHARE = 2.0, 0.01


def holdings_match_entries() -> Iterator[str]:
    """What each participant holds on each day is what its entries add up to."""
    steps = (
        f"SELECT right_id, participant_id, {day} AS day, {sign}quantity_mw AS held, {sign}cost_mw AS cost "
        f"FROM {table._meta.db_table}"
        for table, signs in ((Entry, "+-"), (Holding, "-+"))
        for day, sign in zip(("start", '"end"'), signs, strict=True)
    )
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT DISTINCT right_id FROM ({' UNION ALL '.join(steps)}) AS steps "
            "GROUP BY right_id, participant_id, day HAVING sum(held) <> 0 OR sum(cost) <> 0 ORDER BY 1"
        )
        for (right_id,) in cursor.fetchall():
            yield f"The holdings of right {right_id} are not what its entries add up to."


def entries_conserve_rights() -> Iterator[str]:
    """Each right enters the register once and whole, and every transfer takes as much as it gives."""
    same = {field: OuterRef(field) for field in ("quantity_mw", "start", "end", "cause_id")}
    firsts = Entry.objects.filter(kind__in=(EntryKind.AWARD, EntryKind.IMPORT))
    whole = Exists(firsts.filter(right=OuterRef("pk"), participant=OuterRef("awardee"), **same))
    for pk in Right.objects.exclude(whole).values_list("pk", flat=True):
        yield f"Right {pk} has no entry that awards it in full."
    if (extra := firsts.count() - Right.objects.count()) > 0:
        yield f"There are {extra:,} more awards than rights."
    moves = Entry.objects.filter(kind__in=(EntryKind.TRADE, EntryKind.REASSIGNMENT))
    sums = moves.values("right_id", "cause_id", "start", "end").annotate(held=Sum("quantity_mw"), owed=Sum("cost_mw"))
    for move in sums.exclude(held=0, owed=0):
        yield f"A transfer of right {move['right_id']} takes a different amount from what it gives."
    for right in Leg.objects.values("right_id").annotate(net=Sum("quantity_mw")).exclude(net=0).order_by():
        yield f"The legs of right {right['right_id']} do not balance."


def references_hold() -> Iterator[str]:
    """Everything that the register's rows refer to exists."""
    for table in (Right, Leg, Entry, Holding):
        for field in (field for field in table._meta.concrete_fields if field.related_model):
            target = field.related_model._base_manager.filter(pk=OuterRef(field.attname))  # type: ignore[union-attr]
            if count := table._base_manager.filter(~Q(**{field.attname: None}), ~Exists(target)).count():
                yield f"{count:,} {table._meta.verbose_name_plural} refer to a {field.verbose_name} that is missing."


def earmarks_are_held() -> Iterator[str]:
    """Nobody has offered or promised more of a right than it holds."""
    spans = free_spans(Earmark.objects.values_list("right_id", flat=True))
    overdrawn = {pk for (pk, _), each in spans.items() if any(span.quantity_mw < 0 for span in combine(each))}
    for right_id in sorted(overdrawn):
        yield f"More of right {right_id} is offered or promised than is held."


def held_rights_are_feasible() -> Iterator[str]:
    """The rights held from today on fit the active model, planned outages aside."""
    if NetworkModel.objects.active() is None:
        return
    book, loader = in_force_at(clock.now()), Loader()
    if not (held := loader.held(since(book.day))):
        return
    grid = loader.grid(replace(grid_inputs(book, directory=loader.directory), outages=()))
    try:
        overloads = check_feasibility(GridModel(grid), held).overloads
    except BadInput as error:
        yield from map(str, error.problems)
        return
    for limit in overloads:
        if limit.overload_mw > max(ROUNDING_MW, ROUNDING_SHARE * limit.limit_mw):
            when = f"{limit.time_class.label}, {limit.period}"
            yield f"Held rights put {limit.flow_mw:,.1f} MW on {limit.label} ({when}), over {limit.limit_mw:,.1f}."


CHECKS = [holdings_match_entries, entries_conserve_rights, references_hold, earmarks_are_held, held_rights_are_feasible]
