"""Auctions in a running portal, from upload to publication: `python -m tests.benchmarks.auction_portal [S M L]`.

The web server, the workers and the credit check are the real ones. Times are wall-clock.
"""

import json
import sys
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.clearing import CASES, reference
from tests.support.running import RunningPortal, wait_for

KNOWN_OBJECTIVES = {"S": Decimal("3486208.10"), "M": Decimal("18420655.88"), "L": Decimal("138796173.92")}
UPLOAD_TARGET_S = {"M": 5}
OVERHEAD_TARGET_S = {"L": 30}
BOUNDARY = "tieline-benchmark"


def found_market(folder):
    """Run in `tieline shell`: the staff, one well-funded company and the grid. Prints two tokens."""
    from assurance import collateral
    from markets.formats.locations import read_locations
    from markets.network.activation import activate_model
    from markets.network.locations import Definition, define_locations
    from markets.network.versions import upload_model
    from portal.accounts.tokens import issue_token
    from portal.rulebook.amendments import amend
    from portal.rulebook.book import in_force_at
    from portal.tables.source import Source
    from tests.support.market import make_company, make_user

    now, operator, bidder = datetime.now(UTC), make_user("operator", ["market_admin"]), make_company("BIDS")
    staff = {"by": operator, "now": now}
    model = activate_model(upload_model(Source.from_path(Path(folder, "network.m")), **staff).pk, **staff)
    locations = read_locations(Source.from_path(Path(folder, "locations.csv")), model.network)
    define_locations([Definition(name, "hub", weights) for name, weights in locations.items()], **staff)
    amend(
        {"assurance.paths_without_history": "assume"}, effective_on=in_force_at(now).day, reason="A new grid", **staff
    )
    cash = collateral.post_cash(collateral.LARGEST_AMOUNT, reference="1", by=bidder, now=now)
    collateral.confirm(cash.pk, by=make_user("credit", ["credit"]), now=now)
    print(*(issue_token(name="benchmark", scope="write", days=1, by=user, now=now)[1] for user in (operator, bidder)))


class Client:
    def __init__(self, portal, token):
        self.url, self.headers = f"{portal.url}/api/v1/", {"Authorization": f"Bearer {token}"}

    def send(self, path, body=None, content_type="application/json"):
        request = urllib.request.Request(self.url + path, body, {**self.headers, "Content-Type": content_type})
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=900) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            raise SystemExit(f"{path}: {error.code} {error.read(1000).decode()}") from None

    def post(self, path, **data):
        return self.send(path, json.dumps(data).encode())

    def upload(self, path, file, **fields):
        parts = [(f'name="{name}"', value) for name, value in fields.items()]
        parts.append((f'name="file"; filename="{file.name}"', file.read_text()))
        body = "".join(
            f"--{BOUNDARY}\r\nContent-Disposition: form-data; {head}\r\n\r\n{value}\r\n" for head, value in parts
        )
        return self.send(path, f"{body}--{BOUNDARY}--\r\n".encode(), f"multipart/form-data; boundary={BOUNDARY}")


def timed(act):
    started = time.perf_counter()
    return act(), time.perf_counter() - started


def wait_for_runs(portal):
    """Gives the seconds that each of the auction's jobs took."""

    def finished():
        time.sleep(0.2)
        runs = portal.sql(
            "SELECT job_key, status, message, extract(epoch FROM finished_at - started_at) FROM portal_run "
            "WHERE job_key LIKE 'auctions.%'"
        )
        if failures := [message for _, status, message, _ in runs if status == "failed"]:
            raise SystemExit(failures[0])
        return all(status == "done" for _, status, *_ in runs) and {job: float(seconds) for job, *_, seconds in runs}

    return wait_for(finished, "the clear", seconds=3600)


def show(what, seconds, target=None):
    verdict = "" if target is None else f"  (target {target} s: {'met' if seconds <= target else 'MISSED'})"
    print(f"  {what:<52}{seconds:7.1f} s{verdict}", flush=True)


def run(name, folder):
    case = next(case for case in CASES if case.name == name)
    reference("make_auction", case.network, folder, "--bids", case.bids, "--options", case.options, "--seed", 1)
    with RunningPortal(folder / "home", "serve") as portal:
        setup = portal.command(
            "shell", "-c", f"from {__spec__.name} import found_market; found_market({str(folder)!r})"
        )
        assert setup.returncode == 0, setup.stderr
        operator, bidder = (Client(portal, token) for token in setup.stdout.split()[-2:])
        now = datetime.now(UTC)
        times = {"opens_at": now.isoformat(), "closes_at": (now + timedelta(hours=2)).isoformat()}
        (round_id,) = operator.post("auctions/", kind="annual", planning_year=now.year + 2, rounds=[times])["rounds"]
        at = f"rounds/{round_id}/"

        receipt, seconds = timed(
            lambda: bidder.upload("bids/upload/", folder / "bids.csv", round=round_id, as_ours="true")
        )
        print(f"Auction {name}")
        show(f"Upload of {receipt['entered']:,} bids, validated and stored", seconds, UPLOAD_TARGET_S.get(name))
        operator.post(f"windows/{operator.send(at)['window']}/close/")
        jobs = wait_for_runs(portal)
        operator.post(f"{at}publish/")
        publishing = wait_for_runs(portal)["auctions.publish"]
        report = bidder.send(f"{at}report/")

    loading = jobs["auctions.clear"] - report["seconds"]
    show("Credit review", jobs["auctions.review_credit"])
    show("Solving and proving", report["seconds"])
    show("Freezing and loading the inputs, storing the result", loading)
    show(f"Publishing {report['bids_awarded']:,} awards", publishing)
    show("Loading and publishing", loading + publishing, OVERHEAD_TARGET_S.get(name))
    objective, known = Decimal(report["objective"]), KNOWN_OBJECTIVES[name]
    print(f"  Objective {objective:,}; known {known:,}")
    return abs(objective - known) <= known * Decimal("1e-6")


def main(names):
    for name in names or "SML":
        with TemporaryDirectory(prefix="tieline-benchmark-") as folder:
            if not run(name, Path(folder)):
                return f"The objective of auction {name} is wrong."
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
