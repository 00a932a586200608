"""Checks for `tieline reconcile`."""

from collections.abc import Iterator

from django.db.models import F

from allocation.contracts.lapses import resting_on
from allocation.contracts.models import Contract
from allocation.holdings import held
from allocation.steps.models import Request
from markets.register.positions import since


def awards_are_registered() -> Iterator[str]:
    """Every allocation award is a right in the register, of the same size and term."""
    matching = {"right__quantity_mw": F("awarded_mw"), "right__start": F("start"), "right__end": F("end")}
    awarded = Request.objects.filter(awarded_mw__gt=0)
    registered = awarded.filter(right__awardee=F("participant"), **matching)
    for request in awarded.exclude(pk__in=registered).select_related("step"):
        yield f"{request} of {request.step} was awarded {request.awarded_mw} MW, which the register does not show."


def finished_steps_are_decided() -> Iterator[str]:
    """No request still stands in an allocation that is finished."""
    for request in Request.objects.standing().filter(step__finished_at__isnull=False).select_related("step"):
        yield f"{request} of {request.step} was never decided."


def lapses_end_rights() -> Iterator[str]:
    """No right is held past the lapse of a contract that it rests on."""
    for contract in Contract.objects.exclude(lapsed_on=None):
        assert contract.lapsed_on
        for row in held(since(contract.lapsed_on), resting_on(contract)):
            yield f"Right {row.right_id} is held after contract {contract.pk} lapsed on {contract.lapsed_on}."


CHECKS = [awards_are_registered, finished_steps_are_decided, lapses_end_rights]
