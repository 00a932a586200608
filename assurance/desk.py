"""Participants side by side, and one participant over time, from their snapshots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from django.db.models import OuterRef, Subquery

from assurance.calculation.requirement import ZERO, Parts
from assurance.models import Default, Snapshot
from assurance.models.snapshots import BULKY_FIELDS
from markets.settlement.unpaid import unpaid
from portal.accounts.models import Suspension, User
from portal.amounts import to_cents
from portal.tables import cells
from portal.terms import Month

GROWTH_DAYS = 30
MOST_CHANGES = 50


@dataclass
class Standing:
    """A participant's latest snapshot, with what the desk reads beside it."""

    snapshot: Snapshot
    default: Default | None
    is_suspended: bool
    mwh_before: float | None
    market_share: float
    unpaid: Decimal

    @property
    def status(self) -> str:
        return "Suspended" if self.is_suspended else "In default" if self.default else "Covered"

    @property
    def rank(self) -> Decimal:
        """Use of collateral, where a requirement with no collateral is the highest of all."""
        return Decimal("Infinity") if self.snapshot.use is None else self.snapshot.use

    @property
    def growth(self) -> float | None:
        return self.snapshot.mwh_held / self.mwh_before - 1 if self.mwh_before else None

    @property
    def top_path(self) -> str | None:
        return self.snapshot.riskiest[0]["name"] if self.snapshot.riskiest else None

    @property
    def top_path_share(self) -> float | None:
        return self.snapshot.riskiest[0]["share"] if self.snapshot.riskiest else None

    @cached_property
    def losses(self) -> dict[Month, Decimal]:
        return {cells.month(month): to_cents(float(loss)) for month, loss in sorted(self.snapshot.stress.items())}

    @property
    def worst_month(self) -> Month | None:
        return max(self.losses, key=self.losses.__getitem__, default=None)

    @property
    def worst_loss(self) -> Decimal | None:
        return max(self.losses.values(), default=None)

    @property
    def unbilled(self) -> Decimal:
        return self.snapshot.unbilled_settlement + self.snapshot.unbilled_cost

    def uncovered_after(self, loss: Decimal) -> Decimal:
        """What the market would be left with if the participant lost this and paid nothing."""
        return max(loss + self.unbilled + self.unpaid - self.snapshot.collateral, ZERO)

    @property
    def worst_uncovered(self) -> Decimal:
        return self.uncovered_after(self.worst_loss or ZERO)


def standings(user: User, now: datetime) -> list[Standing]:
    """The highest use of collateral first. Four queries."""
    earlier = Snapshot.objects.filter(participant=OuterRef("participant"), taken_at__lte=now - timedelta(GROWTH_DAYS))
    latest = Snapshot.objects.visible_to(user).filter(account__isnull=False).select_related("participant")
    snapshots = list(latest.annotate(before=Subquery(earlier.order_by("-taken_at", "-pk").values("mwh_held")[:1])))
    defaults = {each.participant_id: each for each in Default.objects.visible_to(user).filter(closed_at=None)}
    suspended = set(Suspension.objects.in_force(now).values_list("participant", flat=True))
    whole = sum(each.mwh_held for each in snapshots) or 1
    owed, found = unpaid([each.participant_id for each in snapshots]), []
    for each in snapshots:
        pk, share = each.participant_id, each.mwh_held / whole
        found.append(Standing(each, defaults.get(pk), pk in suspended, each.before, share, owed.get(pk, ZERO)))
    return sorted(found, key=lambda each: (-each.rank, -each.snapshot.total, each.snapshot.participant.name))


def market_totals(rows: Sequence[Standing]) -> dict[str, Decimal]:
    """By the label that the desk gives each."""
    return {
        "Requirements": sum((row.snapshot.total for row in rows), ZERO),
        "Collateral": sum((row.snapshot.collateral for row in rows), ZERO),
        "Shortfalls": sum((row.snapshot.shortfall for row in rows), ZERO),
        "Unpaid bills": sum((row.unpaid for row in rows), ZERO),
    }


def market_stress(rows: Iterable[Standing]) -> dict[Month, tuple[Decimal, Decimal]]:
    """For each past month, the losers' losses added up, and the part that collateral would not cover."""
    sums: dict[Month, tuple[Decimal, Decimal]] = defaultdict(lambda: (ZERO, ZERO))
    for row in rows:
        for month, loss in row.losses.items():
            lost, uncovered = sums[month]
            sums[month] = lost + max(loss, ZERO), uncovered + row.uncovered_after(loss)
    return dict(sorted(sums.items()))


def worst_month(months: dict[Month, tuple[Decimal, Decimal]]) -> Month:
    """Of `market_stress`: the one with the most not covered, or else with the largest losses."""
    return max(months, key=lambda month: months[month][::-1])


@dataclass(frozen=True)
class Change:
    before: Snapshot
    after: Snapshot

    @property
    def parts(self) -> Parts:
        return Parts(*(new - old for old, new in zip(self.before.parts, self.after.parts, strict=True)))

    @property
    def total(self) -> Decimal:
        return self.after.total - self.before.total

    @property
    def collateral(self) -> Decimal:
        return self.after.collateral - self.before.collateral


def day_before(snapshot: Snapshot, instant: datetime) -> Snapshot:
    """The snapshot that stood 24 hours before `instant`, or else the participant's first."""
    own = Snapshot.objects.filter(participant=snapshot.participant_id, pk__lte=snapshot.pk)
    standing = own.filter(taken_at__lte=instant - timedelta(days=1)).order_by("taken_at", "pk").last()
    return standing or own.order_by("pk")[0]


def changes_between(first: Snapshot, last: Snapshot) -> list[Change]:
    """Each step that moved a figure, the latest first. Steps beyond `MOST_CHANGES` are taken as one."""
    own = Snapshot.objects.filter(participant=last.participant_id, pk__gt=first.pk, pk__lte=last.pk)
    later = list(own.defer(*BULKY_FIELDS)[:MOST_CHANGES])
    steps = (Change(before, after) for after, before in pairwise([*later, first]))
    return [step for step in steps if any(step.parts) or step.collateral]
