"""The monthly run: start it, work it out in the background, and issue or discard what it gives."""

from datetime import datetime

from django.db import transaction
from django.urls import reverse

from markets.credit import credit
from markets.ledger import books
from markets.ledger.books import Event, Transfer
from markets.ledger.models import Account
from markets.prices.models import PRICES_LOCK
from markets.prices.store import month_hours
from markets.prices.targets import gaps
from markets.settlement import accrual, basis, rules
from markets.settlement.holdings import Holdings
from markets.settlement.kinds import ACCOUNTS, LineKind
from markets.settlement.models import SETTLEMENT_LOCK, Settlement, Statement, Status
from markets.settlement.recording import record
from markets.settlement.rent import rent_gaps, rent_parts, rent_total
from markets.settlement.shares import ZERO
from markets.settlement.worksheet import Worksheet
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.approvals.consent import drop_proposal, has_consent
from portal.audit import log as audit
from portal.errors import BadInput, Problem, Refused
from portal.notices.delivery import members_of, notify, staff
from portal.roles import STAFF, Role
from portal.rulebook.book import in_force, in_force_at
from portal.rules import SECOND_TO_ISSUE
from portal.runs.job import Job, Work, start
from portal.runs.models import Run
from portal.tables import cells
from portal.tables.rows import collector_paused
from portal.terms import Month
from portal.web.formats import day, money

MOST_GAPS_NAMED = 30


def require_turn(month: Month) -> None:
    """The fund runs on from month to month, so none may be skipped or put in before the first."""
    issued = [each.period for each in Settlement.objects.issued()]
    if issued and month > issued[0] + 1:
        raise Refused(f"Months are settled in order. Issue {(issued[0] + 1).label} first.", field="month")
    if issued and month < issued[-1]:
        raise Refused(
            f"Settlement here began with {issued[-1].label}. Choose that month or a later one.", field="month"
        )


def latest_run(month: Month) -> Run | None:
    return Run.objects.filter(job_key=SETTLE.key, inputs__month=str(month)).first()


@transaction.atomic
def start_settlement(month: Month, *, reason: str = "", by: User, now: datetime) -> Run:
    """Work a month out in the background. What it gives replaces any version of the month that is in review."""
    require(by, Role.MARKET_ADMIN)
    database.lock(f"start settling {month}")
    if month.term.end > in_force_at(now).day:
        raise Refused(f"{month.label} has not ended. It accrues day by day until then.", field="month")
    require_turn(month)
    if Settlement.objects.issued().of(month).exists() and not reason.strip():
        raise Refused(f"{month.label} has been issued. Tell participants why it is settled again.", field="reason")
    if (running := latest_run(month)) and not running.finished_at:
        raise Refused(f"{month.label} is being worked out already. Wait for that run to end.", field="month")
    url, inputs = reverse("settlement:month", args=[month]), {"month": str(month), "reason": reason}
    run = start(SETTLE, f"Settle {month.label}", inputs, by=by, now=now, url=url, staff=STAFF)
    audit.record("settlement.settlement_started", run, by=by, now=now, reason=reason)
    return run


def _throw_away(draft: Settlement) -> None:
    drop_proposal(SECOND_TO_ISSUE, draft)
    draft.delete()


def _work_out(work: Work) -> dict[str, int]:
    month = cells.month(work.inputs["month"])
    database.lock(SETTLEMENT_LOCK)
    require_turn(month)
    book, hours = in_force(month.first_day, work.run.rule_book_version), month_hours(month)
    earlier, first = Settlement.objects.issued().of(month).first(), Settlement.objects.issued().last()
    settlement = Settlement(
        month=month.first_day,
        version=earlier.version + 1 if earlier else 1,
        status=Status.REVIEW,
        end=month.term.end,
        reason=work.inputs["reason"] if earlier else "",
        rule_book_version=book.version,
        worked_out_at=work.now,
        basis=basis.basis_of(month, book),
    )
    with collector_paused():
        work.report(0.05, "Reading the register and the prices")
        holdings, rent = Holdings(hours), rent_parts(hours)
        if missing := rent_gaps(rent) + gaps(holdings.rights, holdings.prices):
            more = [Problem(f"{len(missing) - MOST_GAPS_NAMED} more gaps are not listed.")]
            raise BadInput(missing[:MOST_GAPS_NAMED] + more * (len(missing) > MOST_GAPS_NAMED))
        work.report(0.3, "Working out targets and costs")
        sheet, claims = Worksheet(settlement, holdings, first.period if first else month), basis.month_claims(month)
        sheet.pay_arrs(claims)
        sheet.fund_targets(rent_total(rent), book)
        settlement.basis |= {"claims": basis.claims_mark(claims), "is_first": first is None}
        work.report(0.6, "Writing the statements")
        for draft in Settlement.objects.light().of(month).filter(status=Status.REVIEW):
            _throw_away(draft)
        record(sheet, earlier)
    body = f"Targets of {money(settlement.targets)} against congestion rent of {money(settlement.rent)}."
    notify(staff(Role.MARKET_ADMIN), f"{settlement} is ready for review", body, url=work.run.url, now=work.now)
    return {"settlement": settlement.pk}


SETTLE = Job("settlement.settle", _work_out)


def _draft(settlement_id: int, by: User) -> Settlement:
    require(by, Role.MARKET_ADMIN)
    database.lock(SETTLEMENT_LOCK)
    settlement = Settlement.objects.get(pk=settlement_id)
    if settlement.status != Status.REVIEW:
        raise Refused(f"{settlement} is {settlement.get_status_display().lower()}, and not in review.")
    return settlement


@transaction.atomic
def discard(settlement_id: int, *, reason: str, by: User, now: datetime) -> None:
    settlement = _draft(settlement_id, by)
    audit.record("settlement.settlement_discarded", settlement, by=by, now=now, reason=reason)
    _throw_away(settlement)


def _market_event(settlement: Settlement, earlier: Settlement | None) -> Event:
    rent = settlement.rent - (earlier.rent if earlier else ZERO)
    excess = settlement.auction_excess - (earlier.auction_excess if earlier else ZERO)
    transfers = [
        Transfer(Account.ENERGY_MARKET, Account.CONGESTION_FUND, rent),
        Transfer(Account.AUCTION_REVENUE, Account.CONGESTION_FUND, excess),
    ]
    memo = f"Congestion rent and auction excess for {settlement.name}"
    return Event(f"settlement:{settlement.pk}", memo, transfers, settlement.period, settlement.get_absolute_url())


def _statement_event(statement: Statement) -> Event:
    transfers = [
        Transfer(ACCOUNTS[LineKind(e.kind)], statement.participant_id, e.change) for e in statement.lines.all()
    ]
    month, url = statement.settlement.period, statement.get_absolute_url()
    return Event(f"statement:{statement.pk}", str(statement), transfers, month, url)


def _send(statements: list[Statement], now: datetime) -> None:
    readers = list(members_of(*(statement.participant_id for statement in statements)))
    for statement in statements:
        settlement, who = statement.settlement, "You are paid" if statement.due > 0 else "You pay"
        due = f"{who} {money(abs(statement.due))} by {day(statement.due_on)}." if statement.due else "Nothing is due."
        own = (user for user in readers if user.participant_id == statement.participant_id)
        body = f"{due} {settlement.reason}".strip()
        notify(own, f"Your statement for {settlement.name}", body, url=statement.get_absolute_url(), now=now)


@transaction.atomic
def issue(settlement_id: int, *, by: User, now: datetime) -> Settlement:
    """Post a reviewed month, or its difference from the version before, and send the statements.

    Where the rule book asks for a second staff member, the first call only proposes it and leaves it in review.
    """
    settlement = _draft(settlement_id, by)
    month, url = settlement.period, settlement.get_absolute_url()
    database.lock(PRICES_LOCK, shared=True)
    require_turn(month)
    if settlement.basis["is_first"] and Settlement.objects.issued().exists():
        raise Refused("Since this was worked out, another month has become the market's first. Run the month again.")
    if changes := basis.changes_since(settlement):
        raise Refused(f"Since this was worked out, {changes}. Run the month again.")
    title = f"Issue the statements for {settlement.name}"
    if not has_consent(SECOND_TO_ISSUE, settlement, title=title, url=url, role=Role.MARKET_ADMIN, by=by, now=now):
        return settlement
    earlier, today = Settlement.objects.issued().of(month).first(), in_force_at(now)
    Settlement.objects.issued().of(month).update(status=Status.SUPERSEDED, outdated="")
    Settlement.objects.light().filter(status=Status.ACCRUING, month__lte=month.first_day).delete()
    settlement.status, settlement.issued_at, settlement.issued_by, settlement.outdated = Status.ISSUED, now, by, ""
    settlement.save()
    settlement.statements.update(due_on=today.calendar.add_business_days(today.day, today[rules.DAYS_TO_PAY]))
    statements = list(settlement.statements.select_related("participant").prefetch_related("lines"))
    books.post_all([_market_event(settlement, earlier), *map(_statement_event, statements)], now=now)
    _send(statements, now)
    audit.record("settlement.statements_issued", settlement, by=by, now=now, reason=settlement.reason)
    if earlier or settlement.basis["is_first"]:
        accrual.bring_up_to_date(
            [each.period for each in Settlement.objects.light().filter(month__gt=settlement.month)], now
        )
    credit().changed(f"Statements for {settlement.name} issued", now=now)
    return settlement
