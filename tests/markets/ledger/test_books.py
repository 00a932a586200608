from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from markets.ledger import reconcile
from markets.ledger.books import Transfer, balance, post
from markets.ledger.models import Account, Journal, Posting
from portal.terms import Month
from tests.support.market import NOW, unguarded
from tests.support.races import overlapping

pytestmark = pytest.mark.django_db
MAY = Month(2026, 5)


def post_rent(amount="12.34", key="rent", month=MAY):
    return post(
        key, "Rent", [Transfer(Account.ENERGY_MARKET, Account.CONGESTION_FUND, Decimal(amount))], month=month, now=NOW
    )


def commit_checks():
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")


def test_transfers_are_netted_into_one_posting_for_each_account(people):
    own = people.own.participant_id
    transfers = [Transfer(Account.CONGESTION_FUND, own, Decimal("10.01")), Transfer(Account.BANK, own, Decimal(-4))]
    journal = post("a", "Two things", transfers, month=MAY, now=NOW)
    commit_checks()
    assert sorted(journal.postings.values_list("cents", flat=True)) == [-1001, 400, 601]
    assert balance(own) == Decimal("6.01")


def test_a_balance_can_stop_before_a_month():
    post_rent("1"), post_rent("2", "later", MAY + 1)
    assert [balance(Account.CONGESTION_FUND, before=MAY + n) for n in range(3)] == [0, 1, 3]


def test_posting_twice_posts_once_and_other_amounts_are_a_fault():
    assert post_rent() == post_rent()
    assert balance(Account.CONGESTION_FUND) == Decimal("12.34")
    with pytest.raises(ValueError, match="other amounts"):
        post_rent("12.35")
    with pytest.raises(ValueError, match="whole cents"):
        post_rent("0.001", "fraction")


@pytest.mark.django_db(transaction=True)
def test_two_workers_posting_at_once_post_once():
    first, second = overlapping(post_rent, post_rent)
    assert first == second
    assert Posting.objects.count() == 2


@pytest.mark.parametrize("cents", [[], [5], [5, -4], [5, -4, -1]])
def test_postgres_refuses_a_journal_that_is_not_whole(cents):
    def write():
        journal = Journal.objects.create(key="k", memo="", month=MAY.first_day, posted_at=NOW, posting_count=2)
        Posting.objects.bulk_create(Posting(journal=journal, account="bank", cents=each) for each in cents)
        commit_checks()

    with pytest.raises(IntegrityError, match="does not balance"):
        transaction.atomic(write)()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE ledger_posting SET cents = -cents",
        "UPDATE ledger_journal SET memo = 'other'",
        "DELETE FROM ledger_posting",
        "DELETE FROM ledger_journal",
        "TRUNCATE ledger_posting",
        "INSERT INTO ledger_posting (journal_id, account, cents) "
        "SELECT journal_id, 'bank', cents FROM ledger_posting; SET CONSTRAINTS ALL IMMEDIATE",
    ],
)
def test_postgres_refuses_any_change_to_what_is_posted(statement):
    post_rent()
    commit_checks()
    with pytest.raises(IntegrityError, match=r"append-only|does not balance"), transaction.atomic():
        connection.cursor().execute(statement)


def test_reconciling_finds_a_corrupted_posting():
    post_rent()
    commit_checks()
    assert not [fault for check in reconcile.CHECKS for fault in check()]
    with unguarded():
        Posting.objects.filter(cents__gt=0).update(cents=1235, account=Account.AUCTION_REVENUE)
    assert "out by 1 cents" in next(reconcile.journals_balance())
    assert "holds $12.35" in next(reconcile.auction_revenue_is_paid_out())
