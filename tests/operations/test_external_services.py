"""A larger market's layout: system PostgreSQL, Redis, and web, workers and scheduler each run on their own."""

from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

from tests.operations.faults import runs_held_before_commit
from tests.support.remote import RemoteApi, wait_for_runs
from tests.support.running import RunningPortal, wait_for
from tests.support.servers import free_port, system_postgres, system_redis

FOUNDING = """
from tests.support.founding import found_market
from tests.support.network import make_network, network_file
found_market(network_file(make_network(("A", "B", 100))), ["HIGH", "LOW"])
"""


def machines(stack, folder):
    port = free_port()
    shared = {
        "DATABASE_URL": stack.enter_context(system_postgres()),
        "CELERY_BROKER_URL": stack.enter_context(system_redis()),
        "TIELINE_URL": f"http://127.0.0.1:{port}",
        "TIELINE_SECRET_KEY": "0123456789abcdef" * 4,
    }
    nothing = {f"TIELINE_{kind}": "0" for kind in ("WEB", "WORKERS", "LONG_WORKERS", "SCHEDULERS")}
    layout = {
        "web": ["--port", port, "--web", 1],
        "notices": ["--workers", 1, "--schedulers", 1],
        "first": ["--long-workers", 1],
        "second": ["--long-workers", 1],
    }
    portals = [RunningPortal(folder / name, "serve", *options, **shared, **nothing) for name, options in layout.items()]
    for portal in portals:
        portal.begin()  # All at once, on an empty database.
        stack.push(portal)
    for portal in portals:
        portal.wait_until_announced()
    return portals


def test_two_workers_clear_a_ten_year_auction_while_notices_go_out(tmp_path):
    with ExitStack() as stack:
        web, notices, *_ = machines(stack, tmp_path)
        web.wait_until_ready()
        web.succeed("shell", "--command", FOUNDING)
        operator, high, low = (RemoteApi(web, name) for name in ("operator", "high", "low"))
        now = datetime.now(UTC)
        years = range(now.year + 2, now.year + 12)
        times = [{"opens_at": now.isoformat(), "closes_at": (now + timedelta(days=1)).isoformat()}]
        (round_id,) = operator.post("/auctions/", kind="long_term", planning_year=years[0], years=10, rounds=times)[
            "rounds"
        ]
        for bidder, mw, base in ((high, 3, 900), (low, 50, 100)):
            path = {
                "source": "A",
                "sink": "B",
                "time_class": "24H",
                "hedge": "OBLIGATION",
                "side": "BUY",
                "quantity_mw": mw,
            }
            bids = [
                path | {"price_per_mw": base + n, "first_month": f"{y}-01", "last_month": f"{y}-12"}
                for n, y in enumerate(years)
            ]
            bidder.post("/bids/", round=round_id, bids=bids)

        with runs_held_before_commit(web, "auctions.clear_period") as held:
            operator.post(f"/windows/{operator.get(f'/rounds/{round_id}/')['window']}/close/")
            wait_for(lambda: held() == 2, "both workers to be in the middle of a year")
            operator.post("/invitations/", email="newcomer@iso.example", roles=["credit"])
            wait_for(lambda: "newcomer@iso.example" in notices.mail(), "the invitation")
            _, long = operator.get("/operations/status/")["queues"]
            assert (long["workers"], long["runs_running"]) == (2, 2)
            assert long["messages"] > 0
        wait_for_runs(web)
        operator.post(f"/rounds/{round_id}/publish/")
        wait_for_runs(web)

        # A quarter of the line is on sale each year. HIGH takes 3 MW; LOW takes the other 22 and sets the price.
        awards = low.list(f"/awards/?round={round_id}")
        assert {
            (each["participant"], each["first_month"], each["quantity_mw"], each["price_per_mw"]) for each in awards
        } == {
            (code, f"{year}-01", mw, f"{100 + n}.00")
            for n, year in enumerate(years)
            for code, mw in (("HIGH", "3.0"), ("LOW", "22.0"))
        }
        web.succeed("reconcile")
        assert not any((portal.home / "database").exists() for portal in (web, notices))
