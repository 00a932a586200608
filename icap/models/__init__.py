"""A `month` is the date of its first day. An area is known by its name, which the period's limits introduce."""

from icap.models.periods import GrandfatheredRight, Limit, Period
from icap.models.requests import Capacity, ImportRequest
from icap.models.rights import ImportRight, Transfer

__all__ = ["Capacity", "GrandfatheredRight", "ImportRequest", "ImportRight", "Limit", "Period", "Transfer"]
