"""The pages about day-ahead prices."""

from django.urls import path

from markets.prices import load_views, uploads, views
from markets.prices.page_parts import MONTH

app_name = "prices"
urlpatterns = [
    path("prices/", views.coverage_calendar, name="coverage"),
    path(f"prices/{MONTH}/", views.gaps, name="gaps"),
    path(f"prices/{MONTH}/download/", views.download_month, name="download"),
    path("prices/hourly/", views.hourly, name="hourly"),
    path("prices/averages/", views.averages, name="averages"),
    path("prices/averages/import/", uploads.upload_averages, name="upload-averages"),
    path("prices/upload/", uploads.upload_prices, name="upload"),
    path("prices/loads/", load_views.loads, name="loads"),
    path("prices/loads/<int:pk>/", load_views.load, name="load"),
    path("prices/corrections/", load_views.corrections, name="corrections"),
]
