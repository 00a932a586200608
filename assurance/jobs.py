"""Financial assurance's background work and chores."""

from datetime import datetime

from assurance import alerts, defaults, recomputation
from assurance.credit_check import CreditCheck
from markets.credit import credit
from portal.runs.job import Job


def recompute_daily(now: datetime) -> None:
    credit().changed("Daily recomputation", now=now)


def warn_before_closes(now: datetime) -> None:
    """Only where this app is what reviews the bids."""
    if isinstance(credit(), CreditCheck):
        alerts.queue_close_warnings(now)


RECOMPUTE = recomputation.RECOMPUTE
WARN_BIDDERS = Job(
    "assurance.warn_bidders", lambda work: alerts.warn_bidders(work.inputs["round_id"], work.now), "default"
)
EVERY_TICK = [defaults.announce_suspensions, warn_before_closes]
DAILY = [recompute_daily, alerts.warn_of_expiries]
