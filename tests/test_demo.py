"""The demo tells its whole story, whatever the day on which it is built."""

from datetime import datetime

import pytest
from django.db import connection

from allocation.models import Contract, Infeasibility, LoadShift, Step
from assurance.models import Default
from markets.auctions.models import Auction, Round
from markets.register.models import Right, RightKind
from markets.settlement.models import Settlement
from markets.trades.models import Trade
from portal.demo.build import build_demo
from portal.demo.cast import SIGN_INS
from portal.models import LockInNotice, Run, User, Window
from portal.operations.reconciliation import reconcile
from tests.support.credit import REAL_CREDIT_CHECK
from tests.support.market import web


def values(rows, field):
    return set(rows.values_list(field, flat=True))


@pytest.mark.parametrize("present", ["2027-01-01 00:10-05:00", "2028-05-31 23:30-04:00"])
def test_the_story_is_whole(db, settings, time_machine, present):
    settings.CREDIT_CHECK, settings.DEMO, now = REAL_CREDIT_CHECK, True, datetime.fromisoformat(present)
    time_machine.move_to(now, tick=False)
    assert build_demo()

    assert {"verified", "submitted"} <= values(Contract.objects, "status")
    assert values(Right.objects, "kind") == set(RightKind)
    assert {"load_share", "stage_1a", "stage_2_round_2"} <= values(Step.objects, "kind")
    assert values(Round.objects.published(), "auction__kind") == set(Auction.Kind)
    months = Settlement.objects.issued()
    assert any(month.targets > month.rent for month in months)
    assert any(month.version > 1 for month in months)
    assert all(model.objects.exists() for model in (Trade, LoadShift, Infeasibility))

    assert LockInNotice.objects.running(now).filter(window__kind_key__startswith="icap").exists()
    assert Default.objects.get(closed_at=None).cure_by > now
    assert len({window.kind_key for window in Window.objects.all() if window.is_open(now)}) >= 3
    for username, _, _ in SIGN_INS:
        assert web(User.objects.get(username=username)).get("/").context["todos"], username

    assert values(Run.objects, "status") == {Run.Status.DONE}
    assert [text for finding in reconcile() for text in finding.discrepancies] == []


# Names of constraints and indexes are left out: libraries' migrations keep those of fields since renamed.
# So are the columns of Django's table of group permissions, which is unused and gets a wider key from its migration.
SCHEMA = r"""
    SELECT concat_ws(' ', table_name, column_name, udt_name, character_maximum_length, numeric_precision, numeric_scale,
                     is_nullable, is_identity, column_default)
    FROM information_schema.columns WHERE table_schema = 'public' AND table_name <> 'auth_group_permissions'
    UNION ALL SELECT concat_ws(' ', conrelid::regclass, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace
    UNION ALL SELECT regexp_replace(indexdef, 'INDEX \S+', 'INDEX') FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger
    WHERE NOT tgisinternal AND tgrelid IN (SELECT oid FROM pg_class WHERE relnamespace = 'public'::regnamespace)
    UNION ALL SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace
    UNION ALL SELECT concat_ws(' ', app, name) FROM django_migrations
"""


def test_the_demos_tables_are_those_that_the_migrations_make(db, demo):
    with connection.cursor() as cursor:
        cursor.execute(SCHEMA)
        migrated = cursor.fetchall()
    assert any("CREATE TRIGGER" in line for (line,) in migrated)
    assert sorted(demo.sql(SCHEMA)) == sorted(migrated)
