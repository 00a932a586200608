"""Averaging hubs and zones again when their weights change."""

from datetime import datetime

from django.db.models import QuerySet
from django.urls import reverse

from markets.credit import credit
from markets.network.directory import Directory
from markets.prices import monthly
from markets.prices.models import PRICES_LOCK, PriceMonth
from portal import database
from portal.runs.job import Job, Work, start
from portal.runs.models import Run


def _behind(weighting_id: int) -> QuerySet[PriceMonth]:
    return PriceMonth.objects.filter(newest_weighting__lt=weighting_id)


def _reweigh(work: Work) -> None:
    database.lock(PRICES_LOCK)
    behind, directory = list(_behind(monthly.newest_weighting())), Directory()
    for done, record in enumerate(behind):
        work.report(done / len(behind), record.period.label)
        monthly.refresh_months([record.period], directory)
    credit().changed("Price averages follow new weights", now=work.now)


REWEIGH = Job("prices.reweigh", _reweigh)


def follow_weights(now: datetime) -> None:
    inputs = {"weighting": monthly.newest_weighting()}
    if _behind(inputs["weighting"]).exists() and not Run.objects.filter(job_key=REWEIGH.key, inputs=inputs).exists():
        start(REWEIGH, "Average prices under new weights", inputs, by=None, now=now, url=reverse("prices:averages"))


EVERY_TICK = [follow_weights]
