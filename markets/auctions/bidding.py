"""Entering, amending and withdrawing bids. Each act takes effect whole, before the close, and has a receipt."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.db.models import Q

from markets.auctions import offers
from markets.auctions.batches import Batch, Existing, read_batch
from markets.auctions.locking import open_round
from markets.auctions.models import Bid, Receipt, Round
from markets.auctions.models.bids import IS_LEG, BidQuerySet
from markets.auctions.standing import ROW_FIELDS
from markets.formats.bids import bid_rows
from markets.grid import rights
from markets.network.directory import Directory
from portal.access import require
from portal.accounts.models import Participant, User
from portal.accounts.standing import lock_participants, trading_company
from portal.audit import log as audit
from portal.database import copy_rows, reserve_ids
from portal.errors import Refused
from portal.roles import Role
from portal.tables.wording import printable, quoted
from portal.tables.writer import csv_bytes

COPIED = ("id", "round_id", "participant_id", "receipt_id", "status", *ROW_FIELDS)


@dataclass(frozen=True)
class Plan:
    """What entering a batch does: the rows that it adds, and the standing ones that it ends."""

    round: Round
    rows: list[rights.Bid]
    replaced: BidQuerySet
    replaced_count: int
    claims: offers.Claims

    @property
    def count(self) -> int:
        return len({row.bid_id for row in self.rows})


def _standing(auction_round: Round, company: Participant) -> BidQuerySet:
    return Bid.objects.standing().filter(round=auction_round, participant=company)


def _plan(round_id: int, batch: Batch, company: Participant, now: datetime, amended: str = "") -> Plan:
    """Takes the locks, and frees what the replaced offers had claimed."""
    auction_round = open_round(round_id, now)
    lock_participants(company.pk)
    directory, standing = Directory(), _standing(auction_round, company)
    scanned = read_batch(batch, auction_round, company, directory, now)
    references = set(standing.values_list("reference", flat=True))
    taken = references & {amended, *(row.bid_id for row in scanned.items)}
    ended = {Existing.KEEP: taken & {amended}, Existing.AMEND: taken, Existing.REPLACE: references}[batch.existing]
    replaced = standing if ended == references else standing.filter(reference__in=ended)
    if batch.existing == Existing.KEEP:
        for number, row in zip(scanned.row_numbers, scanned.items, strict=True):
            if row.bid_id in taken and row.bid_id != amended:
                cure = "Give this one another id or none, or choose to replace bids with the same id."
                scanned.complain(number, "bid_id", f"A bid of yours with the id {quoted(row.bid_id)} stands. {cure}")
    if ended:
        offers.release(auction_round, replaced)
    claims = offers.match(scanned, auction_round, company, directory, batch.right_id)
    return Plan(auction_round, scanned.accepted(), replaced, len(ended), claims)


@transaction.atomic
def preview(round_id: int, batch: Batch, *, by: User, now: datetime) -> Plan:
    """Make every check of `enter`, and keep nothing."""
    plan = _plan(round_id, batch, trading_company(by, now), now)
    transaction.set_rollback(True)
    return plan


@transaction.atomic
def enter(round_id: int, batch: Batch, *, by: User, now: datetime) -> Receipt:
    """Raises BadInput with every faulty row, or Refused."""
    return _carry_out(_plan(round_id, batch, trading_company(by, now), now), batch.origin, by, now)


@transaction.atomic
def amend(
    bid_id: int, rows: Mapping[int, Mapping[str, str]], *, origin: str = "Typed", by: User, now: datetime
) -> Receipt:
    """Put `rows` in the place of a standing bid, or of a whole network service bid. They keep its id."""
    company = trading_company(by, now)
    bid = Bid.objects.owned_by(by).get(pk=bid_id)
    open_round(bid.round_id, now)
    lock_participants(company.pk)
    _require_standing(Bid.objects.filter(pk=bid_id))
    renamed = {number: {**row, "bid_id": bid.reference} for number, row in rows.items()}
    batch = Batch(renamed, origin)
    return _carry_out(_plan(bid.round_id, batch, company, now, amended=bid.reference), origin, by, now)


@transaction.atomic
def withdraw(
    round_id: int, bid_ids: Collection[int] | None, *, origin: str = "Typed", by: User, now: datetime
) -> Receipt:
    """Withdraw these bids or, given None, all. Any row of a network service bid stands for the whole of it.

    A suspended company may still do this, since it only lowers its risk.
    """
    require(by, Role.TRADE)
    auction_round = open_round(round_id, now)
    lock_participants(by.company.pk)
    bids = _standing(auction_round, by.company)
    if bid_ids is not None:
        chosen = Bid.objects.owned_by(by).filter(round=auction_round, pk__in=bid_ids)
        if chosen.count() < len(set(bid_ids)):
            raise Bid.DoesNotExist
        _require_standing(chosen)
        services = list(chosen.filter(IS_LEG).values_list("reference", flat=True))
        bids = bids.filter(Q(pk__in=bid_ids) | Q(reference__in=services))
    if not (count := sum(bids.tally().values())):
        raise Refused("There is nothing to withdraw. Choose at least one standing bid.")
    receipt = _issue_receipt(auction_round, origin, by, now, entered=0, withdrawn=count)
    offers.release(auction_round, bids)
    bids.update(status=Bid.Status.WITHDRAWN, ended_by=receipt)
    return receipt


def _require_standing(bids: BidQuerySet) -> None:
    if gone := bids.exclude(status=Bid.Status.STANDING).first():
        raise Refused(f"{gone} has been {gone.status} already, so nothing was changed. Look at your bids again.")


def receipt_file(rows: Sequence[rights.Bid], company: Participant) -> bytes:
    """The bids as the CSV file whose SHA-256 is on their receipt."""
    header, cells = bid_rows(rows)
    return csv_bytes(header, ((row[0], company.code, *row[2:]) for row in cells))


def _issue_receipt(
    auction_round: Round, origin: str, by: User, now: datetime, *, entered: int, withdrawn: int, digest: str = ""
) -> Receipt:
    counts = {"entered": entered, "withdrawn": withdrawn}
    receipt = Receipt.objects.create(
        round=auction_round, participant=by.company, by=by, at=now, origin=printable(origin), digest=digest, **counts
    )
    action = "auctions.bids_entered" if entered else "auctions.bids_withdrawn"
    audit.record(action, receipt, by=by, now=now, participant=by.company, staff=(), round=auction_round.name, **counts)
    return receipt


def _carry_out(plan: Plan, origin: str, by: User, now: datetime) -> Receipt:
    digest = hashlib.sha256(receipt_file(plan.rows, by.company)).hexdigest()
    receipt = _issue_receipt(
        plan.round, origin, by, now, entered=plan.count, withdrawn=plan.replaced_count, digest=digest
    )
    if plan.replaced_count:
        plan.replaced.update(status=Bid.Status.REPLACED, ended_by=receipt)
    ids = reserve_ids(Bid, len(plan.rows))
    shared = (plan.round.pk, by.participant_id, receipt.pk, Bid.Status.STANDING.value)
    copy_rows(Bid, COPIED, ((pk, *shared, *_stored(row)) for pk, row in zip(ids, plan.rows, strict=True)))
    offers.reserve(plan.claims, ids, plan.round)
    return receipt


def _stored(row: rights.Bid) -> tuple[object, ...]:
    assert row.term is not None
    words = str(row.time_class), str(row.hedge), str(row.side)
    return row.bid_id, row.source, row.sink, row.mw, row.price, *words, row.term.start, row.term.end
