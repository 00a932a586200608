"""The request that views receive."""

from datetime import datetime

from django.http import HttpRequest
from django_htmx.middleware import HtmxDetails

from portal.accounts.models import User
from portal.rulebook.book import RuleBook


class PortalRequest(HttpRequest):
    """`now` is market time once the whole body has arrived; `rule_book` holds today's rules and calendar."""

    user: User
    now: datetime
    rule_book: RuleBook
    htmx: HtmxDetails
