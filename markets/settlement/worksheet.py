"""Working a month out: from targets and costs, through the ARRs, to the funding of targets."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from markets.settlement import fund, rules
from markets.settlement.claims import MonthClaims, Surrender
from markets.settlement.funding import Payers, Regime, Restoration, pay_pro_rata, share_surcharge
from markets.settlement.holdings import Holdings
from markets.settlement.kinds import LineKind, NewItem
from markets.settlement.models import Settlement
from markets.settlement.revenue import split_revenue
from markets.settlement.shares import ZERO, Amounts, share_out, summed, total
from portal.products import Hedge, TimeClass
from portal.rulebook.book import RuleBook
from portal.terms import Month
from portal.web.formats import money, number, percent


def restoration_in_words(plan: Restoration) -> str:
    """Why a month has the surcharge or credit that it has, or none."""
    opens = f"The fund opens {plan.month.label} at {money(plan.opening)}"
    if not plan.gap:
        return f"{opens}, between its bounds of {money(plan.minimum)} and {money(plan.maximum)}."
    side, bound = ("below its minimum", plan.minimum) if plan.gap > 0 else ("above its maximum", plan.maximum)
    months = f"the {plan.months_left} months" if plan.months_left > 1 else "the one month"
    spread = f"{opens}, which is {money(abs(plan.gap))} {side} of {money(bound)}. Over {months} left"
    if not plan.surcharge:
        return f"{spread} that does not pass the threshold of {money(plan.threshold)} a month."
    return f"{spread} that is a {'surcharge' if plan.gap > 0 else 'credit'} of {money(abs(plan.surcharge))} a month."


class Worksheet:
    """Every participant's lines and items. The market's totals are written on `settlement`, which is not saved."""

    def __init__(self, settlement: Settlement, holdings: Holdings, first_month: Month) -> None:
        """Work out targets and costs, which is all that an accrual has."""
        self.settlement, self.holdings, self.month = settlement, holdings, settlement.period
        self.items: list[NewItem] = []
        self.lines: dict[str, Amounts] = defaultdict(lambda: defaultdict(lambda: ZERO))
        self.workings: dict[tuple[str, int], str] = {}
        self.surrenders: dict[int, list[Surrender]] = defaultdict(list)
        self._arr_mwh: Amounts = {}

        self._itemise(holdings.target_items(settlement.days))
        by_right: dict[tuple[int, int | None], Decimal] = defaultdict(Decimal)
        for item in self.items:
            by_right[item.participant_id, item.right_id] += item.amount
        self._positive = summed((holder, amount) for (holder, _), amount in by_right.items() if amount > 0)
        settlement.positive_targets = total(self._positive)
        settlement.negative_targets = total(self.lines[LineKind.TARGETS]) - settlement.positive_targets
        self._itemise(holdings.cost_items(settlement.days, first_month))
        settlement.auction_revenue = ZERO - total(self.lines[LineKind.AUCTION_COST]) - total(self.lines[LineKind.SALES])

    def _itemise(self, items: Iterable[NewItem]) -> None:
        for item in items:
            self.items.append(item)
            self.lines[item.kind][item.participant_id] += item.amount

    def _add(self, kind: LineKind, holder: int, amount: Decimal, workings: str) -> None:
        if amount:
            self.lines[kind][holder] += amount
            self.workings[kind, holder] = f"{self.workings.get((kind, holder), '')} {workings}".lstrip()

    def pay_arrs(self, claims: MonthClaims) -> None:
        settlement, calendar = self.settlement, self.holdings.hours.calendar
        items = [
            NewItem(
                participant_id=claim.participant_id,
                kind=LineKind.ARR.value,
                right_id=None,
                source=claim.source,
                sink=claim.sink,
                start=claim.term.start,
                end=claim.term.end,
                time_class=TimeClass.ALL_HOURS.value,
                hedge=Hedge.OBLIGATION.value,
                quantity_mw=claim.quantity_mw,
                hours=calendar.hours(claim.term, TimeClass.ALL_HOURS),
                amount=claim.amount,
                workings=claim.workings,
            )
            for claim in claims.claims
        ]
        self._itemise(items)
        self._arr_mwh = summed((item.participant_id, item.quantity_mw * item.hours) for item in items)
        for surrender in claims.surrenders:
            self.surrenders[surrender.participant_id].append(surrender)
            self.lines[LineKind.SURRENDER][surrender.participant_id] -= surrender.amount
        split = split_revenue(settlement.auction_revenue, claims, self._arr_mwh)
        for holder, change in split.scaling().items():
            yours = split.positive.get(holder, ZERO)
            workings = (
                f"Auction revenue and negative claims bring in {money(split.available)} for positive claims of "
                f"{money(total(split.positive))}, after surrenders. Yours of {money(yours)} are paid "
                f"{money(split.paid[holder])}."
            )
            self._add(LineKind.ARR_SCALING, holder, change, workings)
        settlement.arr_method, settlement.auction_excess = claims.method, split.to_fund
        settlement.arr_claims = total(self.lines[LineKind.ARR]) + total(self.lines[LineKind.SURRENDER])

    def fund_targets(self, rent: Decimal, book: RuleBook) -> None:
        """`book` has the rules of the month's first day. Call `pay_arrs` first."""
        self.settlement.rent, self.settlement.regime = rent, book[rules.FUNDING]
        (self._fund_in_full if self.settlement.regime == Regime.FULL else self._fund_pro_rata)(book)

    def _fund_in_full(self, book: RuleBook) -> None:
        settlement, plan = self.settlement, fund.restoration_for(self.month, book)
        settlement.fund_opening, settlement.fund_minimum = plan.opening, plan.minimum
        settlement.threshold = plan.threshold
        settlement.breached_in = plan.breached_in.first_day if plan.breached_in else None
        if not plan.surcharge:
            return
        weights = {
            Payers.ARR_HOLDERS: self._arr_mwh,
            Payers.RIGHTS_HOLDERS: self.holdings.mwh(),
            Payers.TRANSMISSION_OWNERS: rules.owner_weights(book, joined_by=self.holdings.hours.starts[-1]),
        }
        for group, amounts in share_surcharge(plan.surcharge, rules.payer_shares(book), weights).items():
            whole, unit = total(weights[group]), "shares" if group == Payers.TRANSMISSION_OWNERS else "MWh"
            for holder, amount in amounts.items():
                opening = "" if (LineKind.SURCHARGE, holder) in self.workings else f"{restoration_in_words(plan)} "
                workings = (
                    f"{opening}Of that, {money(abs(total(amounts)))} goes by {unit} among the {group.label}: you have "
                    f"{number(weights[group][holder], 1)} of {number(whole, 1)}, which gives {money(abs(amount))}."
                )
                self._add(LineKind.SURCHARGE, holder, -amount, workings)
        settlement.surcharge = ZERO - total(self.lines[LineKind.SURCHARGE])

    def _fund_pro_rata(self, book: RuleBook) -> None:
        settlement, earlier = self.settlement, fund.earlier_shortfalls(self.month, book)
        settlement.fund_opening = fund.opening_balance(self.month)
        available = settlement.fund_opening + settlement.rent + settlement.auction_excess - settlement.negative_targets
        payout = pay_pro_rata(available, self._positive, earlier)
        settlement.withheld, settlement.made_up = total(payout.withheld), total(payout.made_up)
        for holder, amount in payout.withheld.items():
            workings = (
                f"The fund has {money(available)} for positive targets of {money(settlement.positive_targets)}, so it "
                f"pays {percent(1 - settlement.withheld / settlement.positive_targets, 2)} of your "
                f"{money(self._positive[holder])}. Any excess later in the planning year goes towards the rest."
            )
            self._add(LineKind.WITHHELD, holder, -amount, workings)
        for holder, amount in payout.made_up.items():
            workings = (
                f"{money(settlement.made_up)} of this month's excess goes to the year's shortfalls of "
                f"{money(total(earlier))}, of which yours were {money(earlier[holder])}."
            )
            self._add(LineKind.MADE_UP, holder, amount, workings)
        if (self.month + 1).number == book.calendar.planning_year_first_month and payout.carried > 0:
            mwh = summed([*fund.earlier_arr_mwh(self.month, book).items(), *self._arr_mwh.items()])
            for holder, amount in share_out(payout.carried, mwh).items():
                workings = (
                    f"The year ends with {money(payout.carried)} to spare, which goes to ARR holders by MWh held in "
                    f"the year: you have {number(mwh[holder], 1)} of {number(total(mwh), 1)}."
                )
                self._add(LineKind.YEAR_END, holder, amount, workings)
            settlement.year_end = total(self.lines[LineKind.YEAR_END])
