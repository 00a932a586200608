"""The API's schema and its documentation page."""

from functools import cache
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView

from portal.access import public
from portal.web.request import PortalRequest


@cache
def _schema() -> dict[str, Any]:
    return SchemaGenerator().get_schema(public=True)


class _KeptSchema(SchemaGenerator):
    """The schema is the same for every caller, and takes seconds to work out."""

    def get_schema(self, request: Any = None, public: bool = False) -> dict[str, Any]:
        return _schema()


api_schema = public(SpectacularAPIView.as_view(generator_class=_KeptSchema, throttle_classes=[]))


@public
def api_docs(request: PortalRequest) -> HttpResponse:
    return render(request, "portal/api_docs.html", {"title": "REST API"})
