"""The pages about day-ahead prices."""

from django.urls import path

from markets.prices.views import loads, reading, uploads
from markets.prices.views.parts import MONTH

app_name = "prices"
urlpatterns = [
    path("prices/", reading.coverage_calendar, name="coverage"),
    path(f"prices/{MONTH}/", reading.gaps, name="gaps"),
    path(f"prices/{MONTH}/download/", reading.download_month, name="download"),
    path("prices/hourly/", reading.hourly, name="hourly"),
    path("prices/averages/", reading.averages, name="averages"),
    path("prices/averages/import/", uploads.upload_averages, name="upload-averages"),
    path("prices/upload/", uploads.upload_prices, name="upload"),
    path("prices/loads/", loads.loads, name="loads"),
    path("prices/loads/<int:pk>/", loads.load, name="load"),
    path("prices/corrections/", loads.corrections, name="corrections"),
]
