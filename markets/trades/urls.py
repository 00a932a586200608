"""The secondary market's pages."""

from django.urls import path

from markets.trades import views

app_name = "trades"
urlpatterns = [
    path("trades/", views.board, name="board"),
    path("trades/post/<int:pk>/", views.post, name="post"),
    path("trades/postings/", views.posting_list, name="postings"),
    path("trades/postings/<int:pk>/", views.posting, name="posting"),
    path("trades/postings/<int:pk>/buy/", views.confirm, name="confirm"),
    path("trades/postings/<int:pk>/withdraw/", views.withdraw, name="withdraw"),
    path("trades/postings/<int:pk>/decline/", views.decline, name="decline"),
    path("trades/confirmed/", views.trade_list, name="trades"),
    path("trades/confirmed/<int:pk>/", views.trade, name="trade"),
]
