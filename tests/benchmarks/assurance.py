"""Financial assurance on ISO New England's 43,116 awards of 2024, with made-up averages.

Each figure is the best of three runs, in wall-clock seconds with processor seconds beside it.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random

from tests.assurance import big_market

MANAGE = Path(__file__).parents[2] / "manage.py"
TRIAL_BIDS = 5000


def best(work, runs=3):
    def once():
        wall, processor = time.perf_counter(), sum(os.times()[:4])
        work()
        return time.perf_counter() - wall, sum(os.times()[:4]) - processor

    return [min(each) for each in zip(*(once() for _ in range(runs)), strict=True)]


def report(what, seconds, target=""):
    print(f"{what}: {seconds[0]:.2f} s, processor {seconds[1]:.2f} s{target and f' (target {target})'}", flush=True)


def calculator(files, averages):
    command = [sys.executable, MANAGE, "collateral", "--awards", *files, "--averages", averages]
    return lambda: subprocess.run([*command, "--as-of", big_market.AS_OF], check=True, capture_output=True)


def trial_bids(awards):
    """On the market's own paths, for June and the months after it."""
    random = Random(3)
    rows = [["source", "sink", "class", "hedge", "side", "mw", "price", "start", "end"]]
    for award in random.sample(awards, TRIAL_BIDS):
        month = f"2024-{random.choice([6] * 12 + list(range(7, 13))):02}"
        rows.append([*award[2:5], "OBLIGATION", "BUY", random.randint(1, 90) / 10, 25, month, month])
    return rows


def set_up_portal(files, averages, now):
    """A market that has just moved here. Gives a user of its largest holder."""
    from django.core.management import call_command
    from django.db import connection
    from django.db.models import Count

    from markets.prices.averages import read_averages
    from markets.prices.loading import load_averages
    from markets.register.imports import import_rights
    from markets.register.models import Right
    from portal.models import Participant
    from portal.tables.source import Source
    from portal.terms import Month
    from tests.support.market import make_user

    call_command("migrate", verbosity=0)
    operator = make_user("operator", ["market_admin"])
    load_averages(read_averages(Source.from_path(averages)), ["averages"], add_locations=True, by=operator, now=now)

    def import_all():
        for file in files:
            import_rights(Source.from_path(file), Month(2024, 5), register_holders=True, by=operator, now=now)

    report("Portal, importing the files (once)", best(import_all, 1))
    connection.cursor().execute("ANALYZE")
    largest = Right.objects.values("awardee").annotate(count=Count("pk")).order_by("-count")[0]
    print(f"The register has {Right.objects.count():,} rights from May on; the largest holder {largest['count']:,}.")
    return make_user("trader", ["trade"], Participant.objects.get(pk=largest["awardee"]))


def portal(folder, files, averages, awards):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.support.settings"
    import django
    import time_machine

    django.setup()
    from django.db import transaction

    from assurance import snapshots
    from portal.calendar import EASTERN
    from tests.support.market import api, web

    now = EASTERN.at(date.fromisoformat(big_market.AS_OF))
    trader = set_up_portal(files, averages, now)

    def recompute():
        with transaction.atomic():
            snapshots.recompute("Benchmark", now=now)
            transaction.set_rollback(True)

    report("Portal, the whole market's snapshots, in a new worker", best(recompute, 1), "5 s")
    report("Portal, the whole market's snapshots, averages already loaded", best(recompute), "5 s")
    bids = Path(big_market.write(folder / "bids.csv", trial_bids(awards)))
    with time_machine.travel(now):
        pages, endpoints = web(trader), api(trader)

        def what_if(post):
            with bids.open("rb") as file:
                assert post({"file": file}).status_code == 200

        def through_api(data):
            response = endpoints.post("/api/v1/credit-trials/what-if/", data, "multipart", HTTP_HOST="localhost")
            assert Decimal(response.json()["parts"]["bid_requirement"]) > 0
            return response

        def through_page(data):
            response = pages.post("/credit/what-if/", data, HTTP_HOST="localhost")
            assert b"The bids add" in response.content
            return response

        for name, post in (("API", through_api), ("page", through_page)):
            seconds = best(lambda post=post: what_if(post))
            report(f"Portal, the largest holder's what-if with {TRIAL_BIDS:,} bids, by the {name}", seconds, "1 s")


def main(folder):
    if big_market.REAL_FILES:
        awards, files = big_market.real_awards(), big_market.REAL_FILES
    else:
        print(f"{big_market.NO_REAL_FILES} Using as many made-up awards.")
        awards = big_market.made_up_awards()
        files = [big_market.write(folder / "awards.csv", [big_market.HEADER, *awards])]
    averages = big_market.write(folder / "averages.csv", big_market.made_up_averages(awards)[1])

    once = best(calculator(files, averages))
    report(f"Calculator, {len(awards):,} awards, the whole process", once, "5 s")
    copies = ([row[0], f"{row[1]} {n}", *row[2:]] for n in range(10) for row in awards)
    tenfold = best(calculator([big_market.write(folder / "tenfold.csv", [big_market.HEADER, *copies])], averages))
    report("Calculator, ten times the awards and holders", tenfold)
    print(f"That is {tenfold[0] / once[0]:.1f} times as long, processor {tenfold[1] / once[1]:.1f} (target 12)")
    portal(folder, files, averages, awards)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
