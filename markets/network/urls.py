"""The grid's pages."""

from django.urls import path

from markets.network import suggesting

app_name = "network"
urlpatterns = [
    path("grid/locations/suggest/", suggesting.suggest_locations, name="suggest-locations"),
]
