"""Seeded months of real auctions, trades, load shifts and corrections, against the hour-by-hour model."""

from collections import Counter
from datetime import time
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest
from django.db import connection

from allocation.reference import editing, tables
from allocation.shifts.recording import ShiftDraft, record_shift
from allocation.steps.models import Grant
from markets.auctions.batches import offer_rows
from markets.ledger.books import balance, total
from markets.ledger.models import Account, Posting
from markets.register.earmarks import free_mw
from markets.register.models import Right, RightKind
from markets.settlement.claims import ArrMethod, MonthClaims
from markets.settlement.models import Settlement
from markets.trades.confirming import confirm_trade
from markets.trades.postings import post_right, withdraw_posting
from portal.calendar import DAY, EASTERN
from portal.tables.source import Source
from portal.terms import Month, Term
from tests.markets.settlement import scenes
from tests.markets.settlement.conftest import LONG_AGO
from tests.markets.settlement.hour_model import HourModel
from tests.support import auctions
from tests.support.market import make_company, set_rules
from tests.support.network import location, make_location
from tests.support.register import give_right
from tests.support.settlement import give_prices, lines_of, settle

MONTHS = Term.of_months(Month(2027, 10), Month(2027, 12)).months()  # A clock change, and a year's end.
PLACES = ["A", "B", "C", "ZONE"]


class History:
    """Prices are in steps of $0.20 and MW in tenths, so that every target is whole cents with no rounding."""

    def __init__(self, people, clock, claims, seed):
        self.people, self.clock, self.claims, self.random = people, clock, claims, Random(seed)
        self.users = [people.own, people.rival, make_company("THIRD", "load_serving")]
        self.model, self.rent, self.seen = HourModel({"ZONE": ["B", "C"]}), {}, Counter()
        make_location(people, "ZONE", "zone", {"B": 1, "C": 1}, now=LONG_AGO)
        set_rules(people, clock.now, **{"class_a.surrender_rule": "slice"})
        loads = Source.from_text("participant,zone,year,peak_mw\nOWN,ZONE,2026,1000\nTHIRD,ZONE,2026,100")
        rows = editing.read_rows(tables.PEAK_LOADS, loads, clock.now)
        editing.set_rows(tables.PEAK_LOADS, rows, by=people.operator, now=clock.now)
        term = Term.of_months(MONTHS[0], MONTHS[-1])
        self.class_a = give_right(people.own, "A", "ZONE", 60, term, kind=RightKind.CLASS_A)
        Grant.objects.create(right=self.class_a, zone=location("ZONE"))
        self.model.add(people.own.participant_id, self.class_a, 60, term)

    def go_to(self, day):
        self.clock.advance(EASTERN.at(day, time(9)))

    def auction(self, month):
        random, auction_round = self.random, auctions.open_monthly(self.people, self.clock, month)
        later = [each for each in MONTHS if each >= month]
        for user in self.users:
            rows = [
                auctions.row(
                    *random.sample(PLACES, 2),
                    random.randint(1, 6000) / 10,
                    random.randint(1, 90000) / 100,
                    random.choice(["24H", "ON_PEAK", "OFF_PEAK"]),
                    hedge=random.choice(["OBLIGATION", "OBLIGATION", "OPTION"]),
                    start=month,
                    end=random.choice(later),
                )
                for _ in range(6)
            ]
            for right_id, mw in list(free_mw(user.participant_id, month.term).items())[:1]:
                term = {"start": str(month), "end": str(month)}
                offer = offer_rows(Right.objects.get(pk=right_id), round(mw / 2, 1), Decimal("0.01"), term)
                rows += offer.values() if mw > 1 else []
            auctions.enter(user, auction_round, self.clock, *rows)
        for award in auctions.publish(self.people, auction_round, self.clock).awards.all():
            mw = award.quantity_mw * (1 if award.side == "BUY" else -1)
            self.model.add(award.participant_id, award, mw, award.term, award.price_per_mw)
            self.seen[award.side] += 1

    def trade(self, today):
        """Part of a right, from tomorrow to the end of the month."""
        seller, buyer = self.random.sample(self.users, 2)
        month = Month.of(today).term
        days = Term(today + DAY, month.end)
        if free := list(free_mw(seller.participant_id, days).items()):
            right_id, held = self.random.choice(free)
            right, mw = Right.objects.get(pk=right_id), Decimal(self.random.randint(1, int(held * 10))) / 10
            posting = post_right(right_id, month, held, Decimal(1), by=seller, now=self.clock.now)
            confirm_trade(posting.pk, mw, by=buyer, now=self.clock.now)
            if mw < held:
                withdraw_posting(posting.pk, by=seller, now=self.clock.now)
            for user, sign in ((seller, -1), (buyer, 1)):
                self.model.add(user.participant_id, right, sign * mw, days, right.price_per_mw, right.term)
            self.seen["trade"] += 1

    def shift_load(self, first_day):
        """By the slice rule, each 50 of its 1,000 MW of load takes 3 of the holder's 60 MW of Class A."""
        slices, (loser, gainer) = self.random.randint(1, 5), (self.users[0].company, self.users[2].company)
        draft = ShiftDraft(location("ZONE"), loser, gainer, Decimal(50 * slices), first_day)
        record_shift(draft, by=self.people.operator, now=self.clock.now)
        self.model.add(loser.pk, self.class_a, -3 * slices, Term(first_day, self.class_a.end))
        self.seen["shift"] += 1

    def price(self, month, places):
        prices = {
            bus: {n: Decimal(self.random.randint(-40, 40 + 9 * "ABC".index(bus))) / 5 for n in places} for bus in "ABC"
        }
        give_prices(self.people, month, self.clock.now, **prices)
        for bus, hours in prices.items():
            for place, price in hours.items():
                self.model.set_price(bus, month, place, price)

    def close_month(self, month):
        random = self.random
        self.price(month, range(EASTERN.hours(month.term, "24H")))
        arrs = tuple(scenes.arr(user, month, random.randint(-(10**6), 10**7) / 100) for user in self.users[:2])
        self.claims[month] = MonthClaims(random.choice(list(ArrMethod)), arrs)
        self.rent[month] = Decimal(random.randint(0, 4 * 10**7)) / 100
        settle(self.people, month, self.clock.now, rent=self.rent[month])
        self.price(random.choice([each for each in MONTHS if each <= month]), random.sample(range(720), 40))
        while stale := Settlement.objects.issued().exclude(outdated="").last():
            settle(self.people, stale.period, self.clock.now)
            self.seen["resettled"] += 1

    def live(self):
        self.go_to(MONTHS[0].first_day - 9 * DAY)
        self.auction(MONTHS[0])
        for month in MONTHS:
            for day in sorted(self.random.sample(month.term.days()[3:24], 3)):
                self.go_to(day)
                self.trade(day)
            self.shift_load(day + DAY)
            if month < MONTHS[-1]:
                self.auction(month + 1)
            self.go_to(month.term.end)
            self.close_month(month)


@pytest.mark.parametrize(("seed", "funding"), [(1, "full"), (2, "pro_rata")])
def test_the_ledger_balances_and_agrees_with_the_model(market, clock, claims, settings, seed, funding):
    settings.ALLOCATED_RIGHTS = "tests.support.auctions.NoAllocation"
    scenes.rules(market, funding=funding, fund_minimum=50_000)
    history = History(market, clock, claims, seed)
    history.live()
    assert min(history.seen[event] for event in ("BUY", "SELL", "trade", "shift", "resettled")) >= 2

    for settlement in Settlement.objects.issued():
        targets, costs = history.model.month(settlement.period)
        for user in history.users:
            lines, holder = lines_of(user, settlement), user.participant_id
            assert Fraction(lines.get("targets", 0)) == targets[holder]
            # Each item's share of a cost is within a cent and a half of the exact one.
            billed = -Fraction(lines.get("auction_cost", 0) + lines.get("sales", 0))
            items = settlement.statements.get(participant=holder).items.exclude(kind="targets").count()
            assert abs(billed - costs[holder]) <= Fraction(15, 1000) * items
        if funding == "pro_rata":
            closing = balance(Account.CONGESTION_FUND, before=settlement.period + 1)
            assert closing >= 0
            assert not (closing and settlement.withheld)

    connection.check_constraints()
    paid_out = sum(balance(user.participant_id) for user in history.users)
    assert paid_out + balance(Account.CONGESTION_FUND) == sum(history.rent.values())
    assert total(Posting.objects.all()) == 0
    assert not scenes.discrepancies()
