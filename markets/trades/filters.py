"""The filters that the secondary market's lists and endpoints share."""

from django_filters import FilterSet

from markets.register.filters import RightFilter
from markets.trades.models import Posting
from portal.web import filters


class PostingFilter(RightFilter):
    status = filters.Choice(Posting.Status, label="Status")


class TradeFilter(FilterSet):
    q = filters.Search(
        *("buyer__name", "buyer__code", "posting__seller__name", "posting__seller__code"),
        *("posting__right__source__name", "posting__right__sink__name"),
        label="Participant or location",
    )
