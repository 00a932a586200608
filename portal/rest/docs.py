"""The API's documentation page."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.access import public
from portal.web.request import PortalRequest


@public
def api_docs(request: PortalRequest) -> HttpResponse:
    return render(request, "portal/api_docs.html", {"title": "REST API"})
