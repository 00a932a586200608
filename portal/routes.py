"""All routes: sign-in, the REST API, and each app's `urls.py`."""

from django.urls import URLPattern, URLResolver, include, path
from rest_framework.routers import SimpleRouter

from portal.accounts import sign_in_routes
from portal.discovery import app_modules, contributions
from portal.rest.docs import api_docs, api_schema

router = SimpleRouter()
for endpoints in contributions("api", "ENDPOINTS"):
    for prefix, viewset in endpoints.items():
        router.register(prefix, viewset, basename=prefix.replace("/", "-"))

urlpatterns: list[URLPattern | URLResolver] = [
    path("accounts/", include(sign_in_routes)),
    path("api/v1/", include((router.urls, "api"))),
    path("api/schema/", api_schema, name="api-schema"),
    path("api/docs/", api_docs, name="api-docs"),
    *(path("", include(module)) for module in app_modules("urls")),
]
handler404 = "portal.web.error_pages.not_found"
