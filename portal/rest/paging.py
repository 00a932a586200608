"""Paging of the API's lists."""

from typing import Any

from django.db.models import QuerySet
from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> Any:
        """Without an order, pages could repeat or miss rows."""
        is_unordered = isinstance(queryset, QuerySet) and not queryset.ordered
        return super().paginate_queryset(queryset.order_by("pk") if is_unordered else queryset, request, view)
