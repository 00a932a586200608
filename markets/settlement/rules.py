"""Settlement's part of the rule book."""

import re
from datetime import datetime
from decimal import Decimal

from markets.settlement.funding import Payers, Regime
from portal.accounts.models import Participant
from portal.errors import Refused
from portal.rulebook.book import RuleBook
from portal.rulebook.rule import OneOf, Rule, share, whole
from portal.tables import cells
from portal.tables.wording import quoted


def _dollars(text: str) -> Decimal:
    cells.non_negative(text)
    return cells.money(text)


def _weights_by_code(text: str) -> dict[str, Decimal]:
    shares = {}
    for part in filter(None, map(str.strip, re.split("[,;]", text))):
        if not (pair := re.fullmatch(r"(\S+?)[\s:=]+([0-9.]+) ?%?", part)) or pair[1].upper() in shares:
            raise ValueError(f"{quoted(part)} is not one owner's code and weight. Write them like NORTH 60, SOUTH 40.")
        shares[pair[1].upper()] = cells.positive(pair[2])
    return shares


_SECTION = "Settlement and funding"
_BY_MWH = "Within the group it goes by MWh held in the month."
FUNDING = Rule(
    "settlement.funding",
    _SECTION,
    "Funding of targets",
    Regime.FULL.value,
    OneOf({regime.value: regime.label for regime in Regime}),
    "A month is settled under the rules of its first day.",
)
FUND_MINIMUM = Rule(
    "settlement.fund_minimum",
    _SECTION,
    "Minimum of the fund ($)",
    "",
    lambda text: _dollars(text) if text else None,
    "Left empty, it is worked out from past months. The maximum is 1.5 times the minimum.",
)
SURCHARGE_THRESHOLD = Rule(
    "settlement.surcharge_threshold",
    _SECTION,
    "Threshold for a surcharge or credit ($ a month)",
    "1000",
    _dollars,
    "A month's surcharge or credit, for the whole market, applies only if it is above this.",
)
ARR_HOLDERS_SHARE = Rule(
    "settlement.arr_holders_share", _SECTION, "ARR holders' share of a surcharge or credit", "0", share, _BY_MWH
)
RIGHTS_HOLDERS_SHARE = Rule(
    "settlement.rights_holders_share", _SECTION, "Rights holders' share of a surcharge or credit", "1", share, _BY_MWH
)
OWNERS_SHARE = Rule(
    "settlement.transmission_owners_share",
    _SECTION,
    "Transmission owners' share of a surcharge or credit",
    "0",
    share,
    "The three shares add up to 100%.",
)
OWNER_WEIGHTS = Rule(
    "settlement.transmission_owner_weights",
    _SECTION,
    "Weights among transmission owners",
    "",
    _weights_by_code,
    "Codes and weights, such as NORTH 60, SOUTH 40. Left empty, all transmission owners share equally.",
)
DAYS_TO_PAY = Rule("settlement.days_to_pay", _SECTION, "Business days to pay a statement", "5", whole(1, 60))


def payer_shares(book: RuleBook) -> dict[Payers, Decimal]:
    return dict(zip(Payers, (book[ARR_HOLDERS_SHARE], book[RIGHTS_HOLDERS_SHARE], book[OWNERS_SHARE]), strict=True))


def owner_weights(book: RuleBook, joined_by: datetime | None = None) -> dict[int, Decimal]:
    """Each transmission owner's weight, by its id."""
    owners = Participant.objects.approved().filter(kind=Participant.Kind.TRANSMISSION_OWNER)
    owners = owners.exclude(decided_at__gt=joined_by) if joined_by else owners
    shares = book[OWNER_WEIGHTS]
    return {
        owner.pk: shares.get(owner.code.upper(), Decimal(1))
        for owner in owners
        if not shares or owner.code.upper() in shares
    }


def check(book: RuleBook) -> None:
    if (whole_share := sum(payer_shares(book).values(), Decimal(0))) != 1:
        message = f"The three shares of the surcharge add up to {whole_share.normalize():%}. Make them add up to 100%."
        raise Refused(message, field=RIGHTS_HOLDERS_SHARE.key)
    if book[OWNER_WEIGHTS] and len(owner_weights(book)) < len(book[OWNER_WEIGHTS]):
        raise Refused("Each code must be that of an approved transmission owner.", field=OWNER_WEIGHTS.key)
