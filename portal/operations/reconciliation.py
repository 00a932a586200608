"""Cross-checks of the market's records.

An app supplies its own as `CHECKS` in a module named `reconcile`. Each is a function without arguments whose
docstring says what holds. It only reads, and yields a sentence for each discrepancy.
"""

import inspect
import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.db import transaction

from portal.database import one_snapshot
from portal.discovery import contributions

log = logging.getLogger(__name__)

Check = Callable[[], Iterable[str]]


@dataclass(frozen=True)
class Finding:
    claim: str
    discrepancies: list[str]


def reconcile() -> list[Finding]:
    """Run every check on one read-only snapshot, so that a market at work shows no passing differences."""
    with one_snapshot(read_only=True):
        return [_run(check) for checks in contributions("reconcile", "CHECKS") for check in checks]


def _run(check: Check) -> Finding:
    claim = (inspect.getdoc(check) or check.__name__).splitlines()[0]
    try:
        with transaction.atomic():
            return Finding(claim, list(check()))
    except Exception as error:  # Damaged records may break one check, and the others are then needed most.
        log.exception("The check %s failed.", check.__name__)
        return Finding(claim, [f"The check could not finish: {error}"])
