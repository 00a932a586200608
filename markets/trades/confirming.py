"""The buyer's confirmation, which is what moves a right."""

from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db import transaction

from markets.credit import credit
from markets.register import earmarks
from markets.register.awards import record_cause
from markets.register.earmarks import Part
from markets.register.models import Cause, EntryKind
from markets.register.movements import transfer
from markets.trades.models import Posting, Trade
from markets.trades.postings import describe, earmark_rest, lock_open, require_tradable_mw
from markets.trades.quotes import quote
from portal.accounts.models import Participant, User
from portal.accounts.standing import lock_participants, trading_company
from portal.audit import log as audit
from portal.errors import Refused
from portal.notices.delivery import members_of, notify
from portal.rulebook.book import in_force_at
from portal.web import formats


def _check_mw(posting: Posting, mw: Decimal, seen_mw: Decimal | None) -> None:
    require_tradable_mw(mw)
    left = f"{posting.remaining_mw.normalize():,f} MW"
    if seen_mw is not None and seen_mw != posting.remaining_mw:
        raise Refused(
            f"Some of {posting} has just been sold, and {left} are left. Check your trades, and open it again."
        )
    if mw > posting.remaining_mw:
        raise Refused(f"Only {left} are left. Give no more than that.", field="quantity_mw")
    if posting.is_whole_only and mw != posting.remaining_mw:
        raise Refused(f"The seller will only sell all {left}.", field="quantity_mw")


def _move(posting: Posting, buyer: Participant, part: Part, cause: Cause) -> None:
    earmarks.release(posting.earmark_group)
    transfer([part], buyer.pk, EntryKind.TRADE, cause)


def _require_credit(posting: Posting, buyer: Participant, part: Part, cause: Cause, now: datetime) -> None:
    move = partial(_move, posting, buyer, part, cause)
    short = {
        each.participant_id: each for each in credit().trade_shortfalls((posting.seller_id, buyer.pk), move, now=now)
    }
    if own := short.get(buyer.pk):
        raise Refused(
            f"This trade would raise your requirement to {formats.money(own.requirement)}, against collateral of "
            f"{formats.money(own.collateral)}. Post {formats.money(own.shortfall)} more, or buy fewer MW."
        )
    if short:
        raise Refused(f"{posting} cannot be confirmed at present, for a reason on the seller's side. Ask the seller.")


@transaction.atomic
def confirm_trade(
    posting_id: int, quantity_mw: Decimal | None = None, *, seen_mw: Decimal | None = None, by: User, now: datetime
) -> Trade:
    """Buy `quantity_mw` of a posting, or all that is left, once both sides pass the credit check.

    `seen_mw` is what was left when the buyer looked, so that a form sent twice buys once.
    """
    posting, book = lock_open(posting_id, by, now), in_force_at(now)
    lock_participants(posting.seller_id, by.company.pk)
    buyer, right = trading_company(by, now), posting.right
    if buyer.pk == posting.seller_id:
        raise Refused(f"{posting} is your own. Withdraw it if you no longer want to sell.")
    quantity_mw = posting.remaining_mw if quantity_mw is None else quantity_mw
    _check_mw(posting, quantity_mw, seen_mw)
    days, amount, unbilled_cost = quote(posting, quantity_mw, book)
    part = Part(right.pk, posting.seller_id, days, quantity_mw)
    cause = record_cause(f"Trade from {posting.seller} to {buyer}", key=posting.earmark_group, by=by, now=now)
    _require_credit(posting, buyer, part, cause, now)
    _move(posting, buyer, part, cause)
    posting.remaining_mw -= quantity_mw
    if posting.remaining_mw:
        earmark_rest(posting, days)
    else:
        posting.status = Posting.Status.SOLD
    posting.save(update_fields=["remaining_mw", "status"])
    trade = Trade.objects.create(
        posting=posting,
        buyer=buyer,
        start=days.start,
        end=days.end,
        quantity_mw=quantity_mw,
        amount=amount,
        unbilled_cost=unbilled_cost,
        cause=cause,
        confirmed_at=now,
    )
    _announce(trade, by, now)
    return trade


def _announce(trade: Trade, by: User, now: datetime) -> None:
    right, seller, buyer = trade.posting.right, trade.posting.seller, trade.buyer
    about = describe(right, trade.quantity_mw, trade.term)
    audit.record("trades.right_bought", trade, by=by, now=now, participant=buyer, right=about)
    audit.record("trades.right_sold", trade, by=None, now=now, participant=seller, right=about)
    body = (
        f"{about} pass from {seller} to {buyer}. "
        f"The price, {formats.money(trade.amount)}, is settled between the two of you."
    )
    notify(members_of(seller, buyer), f"{trade} is confirmed", body, url=trade.get_absolute_url(), now=now)
    credit().changed(f"{trade} confirmed", (seller.pk, buyer.pk), now=now)
