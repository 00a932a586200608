"""Pages and a closing rush against `tieline serve` on loopback, with a million rights and a million bids stored."""

import argparse
import os
import re
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from html import unescape
from itertools import cycle, islice
from pathlib import Path
from random import Random

import django
import numpy as np

from tests.support.remote import RemoteApi, request, wait_for_runs
from tests.support.running import RunningPortal, wait_for

USERS = 50
COMPANIES_BROWSING = 12
BIDS_A_MONTH = 520  # For each of 100 companies.
RUSH_BIDS = 2000
RUSH_SECONDS = 60
LATE_SHARE = 0.1
NOT_PAGES = re.compile(r"^/(static|api|accounts)/|export=|\.\w+$|/folder/|[?&](sort|page)=")


def route_of(path):
    return re.sub(r"\d+", "N", path.partition("?")[0])


class Visitor:
    def __init__(self, portal, user):
        from tests.support.market import web

        self.portal, self.headers = portal, {"Cookie": f"sessionid={web(user).cookies['sessionid'].value}"}

    def get(self, path):
        answer = request(self.portal.url, "GET", path, headers=self.headers)
        assert answer.status in (200, 302, 409), (path, answer.status)
        return answer

    def find_pages(self):
        """One page of each kind within two clicks of home."""
        found, latest = {"/": "/"}, ["/"]
        for _ in range(2):
            links = (
                link
                for path in latest
                for link in re.findall(r'<a [^>]*?href="(/[^"#]*)', self.get(path).body.decode())
            )
            before = len(found)
            for link in [unescape(link) for link in links if not NOT_PAGES.search(link)]:
                found.setdefault(route_of(link), link)
            latest = list(found.values())[before:]
        self.pages = [path for path in found.values() if self.get(path).body.lstrip()[:9].lower() == b"<!doctype"]

    def browse(self, seed, seconds, pause):
        """Any of the pages, then a pause of `pause` seconds on average, over and over."""
        random, timings, end = Random(seed), [], time.monotonic() + seconds
        while time.sleep(random.uniform(0, 2 * pause)) or time.monotonic() < end:
            path, started = random.choice(self.pages), time.perf_counter()
            self.get(path)
            timings.append((route_of(path), 1000 * (time.perf_counter() - started)))
        return timings


def measure_pages(portal, staff, traders, seconds):
    """Both staff desks, and the users of twelve companies."""
    desks = [Visitor(portal, user) for user in [*staff, *traders[:COMPANIES_BROWSING]]]
    for desk in desks:
        desk.find_pages()
    visitors = [*desks, *islice(cycle(desks[len(staff) :]), USERS - len(desks))]
    print(f"{len({route_of(path) for visitor in visitors for path in visitor.pages})} kinds of page")
    for pause, target in ((3, " (target 300)"), (0, "")):
        with ThreadPoolExecutor(USERS) as pool:
            visits = [pool.submit(visitor.browse, seed, seconds, pause) for seed, visitor in enumerate(visitors)]
        timings = [timing for visit in visits for timing in visit.result()]
        median, p95 = np.percentile([ms for _, ms in timings], [50, 95])
        pace = f"{pause} s between clicks" if pause else "no pause between clicks"
        rate = len(timings) / seconds
        print(f"{USERS} users, {pace}: {rate:.0f} pages/s, median {median:.0f} ms, p95 {p95:.0f} ms{target}")
        if pause:
            by_route = defaultdict(list)
            for route, ms in timings:
                by_route[route].append(ms)
            slowest = sorted(((np.median(times), route) for route, times in by_route.items()), reverse=True)
            print("  slowest medians:", ", ".join(f"{route} {ms:.0f} ms" for ms, route in slowest[:6]))


def measure_rush(portal, auction_round, operator, traders, writer):
    """Uploads start evenly over the last minute, and a tenth of them just after the close."""
    from markets.auctions import frozen
    from portal import clock
    from portal.windows import timetable

    uploads = [(RemoteApi(portal, user.username), writer.file(RUSH_BIDS)) for user in traders]
    window, closes_at = auction_round.window_id, clock.now() + timedelta(seconds=RUSH_SECONDS + 2)
    timetable.reschedule(window, opens_at=clock.now(), closes_at=closes_at, by=operator, now=clock.now())
    spacing = RUSH_SECONDS / (len(traders) * (1 - LATE_SHARE))

    def upload(place):
        time.sleep(max(0, closes_at.timestamp() - RUSH_SECONDS + (place + 0.1) * spacing - time.time()))
        (client, content), sent = uploads[place], time.time()
        answer = client.upload("/bids/upload/", content, round=auction_round.pk)
        assert answer.status in (201, 409), answer
        return traders[place].participant.code, answer.status == 201, sent >= closes_at.timestamp(), time.time() - sent

    with ThreadPoolExecutor(len(traders)) as pool:
        outcomes = list(pool.map(upload, range(len(traders))))
    wait_for(lambda: portal.sql("SELECT closed_at FROM portal_window WHERE id = %s", window)[0][0], "the close")
    wait_for_runs(portal, seconds=3600)
    auction_round.refresh_from_db()
    owners = dict(auction_round.bids.values_list("pk", "participant__code"))
    cleared = Counter(owners[pk] for pk in frozen.manifest_of(auction_round.clear).bid_ids)
    assert len(frozen.result_of(auction_round.clear).awarded_mw) == cleared.total()
    acknowledged = {code: RUSH_BIDS for code, is_taken, _, _ in outcomes if is_taken}
    late = [code for code, _, is_late, _ in outcomes if is_late]
    lost = sum(max(0, count - cleared[code]) for code, count in acknowledged.items())
    late_in = sum(count for code, count in cleared.items() if code in late or code not in acknowledged)
    median, p95 = np.percentile([seconds for _, is_taken, _, seconds in outcomes if is_taken], [50, 95])
    print(
        f"Rush of {len(traders)} uploads of {RUSH_BIDS:,} bids: {len(acknowledged)} acknowledged, {len(late)} sent late"
    )
    print(f"  sent in time but refused: {len(traders) - len(acknowledged) - len(late)}")
    print(f"  time to a receipt: median {median:.2f} s, p95 {p95:.2f} s")
    print(f"  acknowledged bids missing from the clear: {lost} (target 0); late bids in it: {late_in} (target 0)")
    clearing = auction_round.clear.run.finished_at - closes_at
    print(f"  from the close to a verified clear: {clearing.total_seconds():.0f} s")
    return lost + late_in


def main(home, options):
    os.environ.update(TIELINE_HOME=str(home), DJANGO_SETTINGS_MODULE="portal.settings", TIELINE_LOG_LEVEL="WARNING")
    for name in ("DATABASE_URL", "CELERY_BROKER_URL", "EMAIL_URL", "TIELINE_URL"):
        os.environ.pop(name, None)
    django.setup()
    from django.conf import settings

    from markets.auctions.models import Bid
    from markets.register.models import Right
    from portal import clock
    from portal.services.postgres import embedded_postgres
    from portal.services.preparation import prepare_database
    from portal.terms import Month
    from tests.benchmarks import load_market

    settings.SEND_TASKS = False
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # Nobody here types a password.
    try:
        prepare_database()
        staff, traders = load_market.build(options.months, BIDS_A_MONTH)
        auction_round = load_market.open_round(
            Month.of(clock.now().date()) + 2, staff[0], clock.now(), timedelta(days=1)
        )
        print(f"Stored: {Right.objects.count():,} rights and {Bid.objects.count():,} bids")
        with RunningPortal(home, "serve", TIELINE_LOG_LEVEL="INFO") as portal:
            portal.wait_until_ready()
            wait_for_runs(portal)
            measure_pages(portal, staff, traders, options.seconds)
            return 1 if measure_rush(portal, auction_round, staff[0], traders, load_market.BidWriter()) else 0
    finally:
        embedded_postgres(home).release()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=20, help="of history, each with 52,000 bids (default: 20)")
    parser.add_argument("--seconds", type=int, default=60, help="of browsing at each pace (default: 60)")
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder).resolve(), parser.parse_args()))
