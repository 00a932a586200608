"""The ledger's pages."""

from django.urls import path

from markets.ledger import views

app_name = "ledger"
urlpatterns = [
    path("ledger/", views.postings, name="postings"),
    path("ledger/balances/", views.balances, name="balances"),
    path("ledger/journals/<int:pk>/", views.journal, name="journal"),
]
