"""What auctions need to know of allocation."""

from datetime import datetime

from django.db.models import Max, Q

from allocation.arrs.self_scheduling import backed_self_schedules
from allocation.calculations.holdings import grouped
from allocation.holdings import held
from allocation.steps.models import ANNUAL_ARR_STEPS, Step, StepKind
from allocation.steps.order import opened
from markets.auctions.allocated import Arr
from markets.network.directory import Directory
from markets.register.models import Right, RightKind
from markets.register.timeline import least
from portal.rulebook.book import calendar_at
from portal.terms import Term


class AllocatedRights:
    def unfinished_steps(self, planning_year: int, *, class_a_only: bool) -> list[str]:
        kinds = [StepKind.CLASS_A] if class_a_only else [StepKind.CLASS_A, StepKind.NSR, *ANNUAL_ARR_STEPS]
        return list(map(str, Step.objects.unfinished().filter(planning_year=planning_year, kind__in=kinds)))

    def opened_steps(self, term: Term, now: datetime) -> list[str]:
        steps = Step.objects.live().filter(kind__in=[StepKind.NSR, *ANNUAL_ARR_STEPS])
        return opened(steps.filter(start__lt=term.end, end__gt=term.start), now)

    def self_scheduled(self, planning_year: int) -> list[Arr]:
        backed = backed_self_schedules(planning_year)
        return [Arr(each.participant_id, each.source.name, each.sink.name, mw) for each, mw in backed]

    def latest_arrs(self, now: datetime) -> list[Arr]:
        """The MW that each path has all year, under the first of its holders. ARRs for upgrades do not set the year."""
        arrs = Right.objects.filter(kind=RightKind.ARR, cause__at__lte=now, holdings__isnull=False)
        for_upgrade = Q(grant__isnull=False, grant__step=None, grant__zone=None, grant__supply=None)
        starts = arrs.exclude(grant__step__kind=StepKind.SHORT_TERM).aggregate(
            yearly=Max("start", filter=~for_upgrade), any=Max("start")
        )
        latest = starts["yearly"] or starts["any"]
        if latest is None:
            return []
        calendar, names = calendar_at(now), Directory().names
        year = calendar.planning_year(calendar.planning_year_of(latest))
        paths = grouped(held(year, kinds=[RightKind.ARR]), lambda row: row.path)
        return [
            Arr(rows[0].participant_id, names[source], names[sink], mw)
            for (source, sink), rows in paths.items()
            if (mw := least((row.span for row in rows), year).quantity_mw)
        ]
