"""The answer to an address that leads nowhere."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """The same whether the record does not exist or is a rival's."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "Not found.", "problems": []}, status=404)
    return render(request, "404.html", status=404)
