"""Loading and storing prices at 1,200 locations, and settling a month of 10,000 and of 100,000 rights.

Each step runs in a process of its own, against an embedded PostgreSQL with its usual durable settings.
"""

# ruff: noqa: E402 - The portal can be imported only once Django is set up.
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal
from multiprocessing import get_context
from random import Random

import django
import numpy as np

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.support.settings"
django.setup()

from django.conf import settings
from django.core.management import call_command
from django.db import connection, connections

from markets.network.directory import Directory
from markets.network.locations import add_unmodelled
from markets.prices.hourly import MonthPrices, Readings, hours_of
from markets.prices.loading import load_prices
from markets.prices.readers import read_prices
from markets.register.awards import NewRight, record_awards, record_cause
from markets.register.models import EntryKind
from markets.settlement import income, monthly
from markets.settlement.models import Settlement
from portal.accounts.models import Participant, User
from portal.calendar import EASTERN
from portal.products import Hedge, TimeClass
from portal.runs.execution import execute
from portal.tables.source import Source
from portal.terms import Month
from tests.markets.prices.files import iso_new_england
from tests.support.market import make_company, make_user

NAMES = [f"LD.STATION {number:04} 115" for number in range(1200)]
MONTH, NOW = Month(2026, 12), datetime(2027, 1, 5, tzinfo=UTC)


def _measured(prepare, arguments):
    work = prepare(*arguments)
    started, processor = time.perf_counter(), time.process_time()
    work()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return time.perf_counter() - started, time.process_time() - processor, peak_mb


def measure(prepare, *arguments):
    """Seconds, this side's processor seconds and peak MB of the work that `prepare` gives."""
    connections.close_all()
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(_measured, prepare, arguments).result()


def operator():
    return {"by": User.objects.get(username="operator"), "now": NOW}


def import_month():
    random = Random(1)

    def day_file(day):
        rows = [
            (f"{day:%m/%d/%Y}", f"{hour:02}", number, name, f"{random.gauss(0, 20):.2f}")
            for hour in range(1, 25)
            for number, name in enumerate(NAMES)
        ]
        return Source(f"{day}.csv", iso_new_england(rows).encode())

    files = list(map(day_file, MONTH.term.days()))
    return lambda: load_prices(read_prices(files, EASTERN), ["a month"], **operator())


def load_history():
    def work():
        for back in range(1, 36):
            hours = hours_of(MONTH - back, EASTERN)
            prices = np.random.default_rng(back).normal(0, 2e7, (len(NAMES), len(hours))).astype(np.int64)
            readings = Readings.of(MonthPrices(hours, dict(zip(NAMES, prices, strict=True))), "Plain table")
            load_prices(readings, ["history"], **operator())

    return work


def award(count):
    """A third are for the whole year, and a fifth are options."""
    random, ids = Random(count), list(Directory().ids.values())
    holders, terms = (
        list(Participant.objects.values_list("pk", flat=True)),
        [MONTH.term] * 2 + [EASTERN.planning_year(2026)],
    )
    rights = [
        NewRight(
            random.choice(holders),
            *random.sample(ids, 2),
            Decimal(random.randint(1, 500)) / 10,
            random.choice(terms),
            random.choice(list(TimeClass)),
            Hedge.OPTION if random.random() < 0.2 else Hedge.OBLIGATION,
            Decimal(random.randint(1, 200_000)) / 100,
        )
        for _ in range(count)
    ]
    return lambda: record_awards(rights, record_cause("Benchmark", by=None, now=NOW), kind=EntryKind.IMPORT)


def settle():
    def work():
        execute(monthly.start_settlement(MONTH, reason="Benchmark", **operator()).pk, NOW, raise_faults=True)
        monthly.issue(Settlement.objects.get(status="review").pk, **operator())

    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return work


def prices_mb():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relname LIKE 'prices%%'"
        )
        return cursor.fetchone()[0] / 10**6


def report(what, figures, target=""):
    seconds, processor, peak_mb = figures
    print(f"{what}: {seconds:.1f} s ({processor:.1f} s of CPU in Python), {peak_mb:.0f} MB {target}", flush=True)
    return seconds


def main():
    settings.REVENUE_CLAIMS = "tests.support.settlement.GivenClaims"
    call_command("migrate", verbosity=0)
    make_user("operator", ["market_admin"])
    for number in range(100):
        make_company(f"P{number}")
    add_unmodelled(NAMES)
    report("A month of 1,200 locations, from 31 ISO New England files", measure(import_month), "(target 20 s)")
    measure(load_history)
    print(f"36 months of them in the database: {prices_mb():.0f} MB (target 1,000 MB)", flush=True)
    income.load_rent({MONTH.term: Decimal(10**7)}, **operator())
    measure(award, 10_000)
    few = report("10,000 rights settled and issued", measure(settle))
    measure(award, 90_000)
    many = report("100,000 rights settled and issued", measure(settle), "(target 30 s and 1,000 MB)")
    print(f"Ten times the rights took {many / few:.1f} times the time (target 12)")
    report("The same settled again", measure(settle))


if __name__ == "__main__":
    main()
