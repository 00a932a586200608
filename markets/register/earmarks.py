"""MW that are offered or promised. A participant's lock guards all that it holds, so nothing is sold twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from markets.register.models import TRADABLE, Earmark, Holding, Right
from markets.register.timeline import Span, least
from portal.accounts.standing import lock_participants
from portal.errors import Refused
from portal.terms import Term

Holder = tuple[int, int]  # A right's id and a participant's.


class Part(NamedTuple):
    """Some MW of a right that a participant holds, over some of its days."""

    right_id: int
    participant_id: int
    term: Term
    quantity_mw: Decimal

    @property
    def holder(self) -> Holder:
        return self.right_id, self.participant_id


def held_spans(right_ids: Iterable[int]) -> dict[Holder, list[Span]]:
    spans = defaultdict(list)
    rows = Holding.objects.filter(right_id__in=set(right_ids))
    for right_id, participant_id, *span in rows.values_list("right_id", "participant_id", *Span._fields):
        spans[right_id, participant_id].append(Span(*span))
    return spans


def free_spans(right_ids: Iterable[int], ignoring: Iterable[int] = ()) -> dict[Holder, list[Span]]:
    """What is held, and below zero what is earmarked. `ignoring` are the ids of earmarks to pass over."""
    right_ids = set(right_ids)
    spans = held_spans(right_ids)
    earmarks = Earmark.objects.filter(right_id__in=right_ids).exclude(pk__in=ignoring)
    rows = earmarks.values_list("right_id", "participant_id", "start", "end", "quantity_mw")
    for right, holder, start, end, mw in rows:
        spans[right, holder].append(Span(start, end, -mw))
    return spans


def free_mw(participant_id: int, term: Term, right_ids: Iterable[int] | None = None) -> dict[int, Decimal]:
    """By right, oldest first, the MW that the participant could still sell for every day of the term."""
    held = Holding.objects.during(term).filter(
        participant_id=participant_id, quantity_mw__gt=0, right__kind__in=TRADABLE
    )
    if right_ids is not None:
        held = held.filter(right_id__in=set(right_ids))
    ids = sorted(set(held.values_list("right_id", flat=True)))
    spans = free_spans(ids)
    return {pk: mw for pk in ids if (mw := least(spans[pk, participant_id], term).quantity_mw) > 0}


def shortfalls(parts: Sequence[Part], *, selling: bool = True) -> Iterator[tuple[int, str]]:
    """The index of each part that cannot be given up after those before it, and what to tell its holder."""
    rights = Right.objects.in_bulk({part.right_id for part in parts})
    held, free = held_spans(rights), free_spans(rights)
    for index, part in enumerate(parts):
        right, available = rights.get(part.right_id), least(free[part.holder], part.term).quantity_mw
        if right is None or part.holder not in held:
            yield index, f"Right {part.right_id} is not one that you hold. Choose one from your rights."
        elif selling and not right.is_tradable:
            yield index, f"{right} cannot be sold or traded. Only FTRs, Class B years and NSRs can."
        elif part.quantity_mw <= 0 or part.term.start >= part.term.end:
            yield index, "Give MW above zero, for at least one day."
        elif part.quantity_mw > available:
            yield index, _too_much(right, part, least(held[part.holder], part.term).quantity_mw, available)
        else:
            free[part.holder].append(Span(part.term.start, part.term.end, -part.quantity_mw))


def _too_much(right: Right, part: Part, held: Decimal, available: Decimal) -> str:
    def figure(mw: Decimal) -> str:
        return f"{mw.normalize():,f} MW"

    if held == available:
        return f"Only {figure(held)} of {right} are held throughout {part.term}. Give fewer MW, or other dates."
    return (
        f"Of the {figure(held)} of {right} held throughout {part.term}, {figure(held - available)} are offered or "
        f"promised already. Give at most {figure(available)}, or withdraw the other offer."
    )


def require_free(parts: Sequence[Part], *, selling: bool = True) -> None:
    for _, message in shortfalls(parts, selling=selling):
        raise Refused(message, field="quantity_mw")


@transaction.atomic
def earmark(
    parts: Sequence[Part], group: str, description: str, *, url: str = "", references: Sequence[int] | None = None
) -> None:
    """Set the parts aside, or raise Refused. `references` tell them apart within the group, for `release`."""
    lock_participants(*{part.participant_id for part in parts})
    require_free(parts)
    Earmark.objects.bulk_create(
        Earmark(
            right_id=part.right_id,
            participant_id=part.participant_id,
            start=part.term.start,
            end=part.term.end,
            quantity_mw=part.quantity_mw,
            group=group,
            reference=references[index] if references else None,
            description=description[:200],
            url=url,
        )
        for index, part in enumerate(parts)
    )


def release(group: str, *, references: Iterable[int] | None = None, participant_id: int | None = None) -> None:
    """Free a group's earmarks: all of them, or those with these references or of this participant."""
    earmarks = Earmark.objects.filter(group=group)
    if references is not None:
        earmarks = earmarks.filter(reference__in=list(references))
    if participant_id is not None:
        earmarks = earmarks.filter(participant_id=participant_id)
    earmarks.delete()
