"""The year itself: monthly auctions, a trade, a load shift, prices, a correction and statements."""

from datetime import date
from decimal import Decimal

from allocation.shifts.keeping import keep_path
from allocation.shifts.recording import ShiftDraft, record_shift
from markets.prices.loading import load_prices
from markets.prices.readers import read_prices
from markets.register.models import Right, RightKind
from markets.settlement.models import Statement
from markets.settlement.payments import record_payment
from markets.trades.confirming import confirm_trade
from markets.trades.postings import post_right
from portal.calendar import EASTERN
from portal.terms import Month, Term
from tests.support.auctions import enter, open_monthly, publish, row
from tests.support.network import location
from tests.support.settlement import settle

SHIFT_DAY = date(2028, 5, 17)


def auction_month(market, month):
    """The trader sells some of its annual right, which makes room for obligations and options, in two months."""
    people, clock = market.people, market.clock
    only = open_monthly(people, clock, month)
    this, later = {"start": month}, {"start": month + 1}
    enter(market.trader, only, clock, row("North", "Zone", "8.5", "600.50", side="SELL", **this))
    bids = (
        row("North", "Port", 20, "2400.25", "ON_PEAK", **this),
        row("East", "Zone", 20, "700.99", "OFF_PEAK", hedge="OPTION", **this),
        row("Port", "North", "2.5", -300, "ON_PEAK", **later),
        row("City", "Hub", 5, 40, hedge="OPTION", **later),
    )
    enter(market.bank, only, clock, *bids)
    enter(market.retailer, only, clock, row("East", "Zone", 15, "1100.10", "ON_PEAK", **later))
    publish(people, only, clock)
    assert {("SELL", "OBLIGATION"), ("BUY", "OPTION")} <= set(only.awards.values_list("side", "hedge"))
    return only


def trade(market):
    """Part of an annual right, of a Class B year that is billed already, and of an NSR, all from tomorrow."""
    months = Term.of_months(Month(2028, 3), Month(2028, 11))
    sales = (
        (market.trader, RightKind.FTR, "3.333"),
        (market.trader, RightKind.CLASS_B, "3"),
        (market.bank, RightKind.NSR, "1.7"),
    )
    for seller, kind, mw in sales:
        held = Right.objects.filter(awardee=seller.participant, kind=kind, start=date(2028, 1, 1))
        right = held.latest("quantity_mw", "pk")
        posting = post_right(right.pk, months, Decimal(mw), Decimal(100), **market.acting(seller))
        confirm_trade(posting.pk, **market.acting(market.retailer))


def shift_load(market):
    """Half of the utility's load goes, which leaves an entitlement of 120 MW. The retailer keeps the other 40."""
    parties = market.utility.participant, market.retailer.participant
    outcome = record_shift(ShiftDraft(location("Zone"), *parties, Decimal(200), SHIFT_DAY), **market.staff)
    assert outcome.class_a_mw == 40
    keep_path(outcome.shift.moves.get(right__kind=RightKind.CLASS_A).pk, **market.acting(market.retailer))


def settle_month(market, energy):
    """Load the month's prices and rent, issue its statements, and record that each was paid."""
    load_prices(read_prices([energy.price_file], EASTERN), [energy.price_file.name], **market.staff)
    settlement = settle(market.people, energy.month, market.clock.now, rent=energy.rent)
    for statement in Statement.objects.filter(settlement=settlement).exclude(due=0):
        paid = {"amount": abs(statement.due), "paid_on": energy.month.term.end, "reference": f"Wire {statement.pk}"}
        record_payment(statement.pk, **paid, **market.staff)
    return settlement
