"""The secondary market's pages."""

from django.urls import path

from markets.trades.views import lists, records

app_name = "trades"
urlpatterns = [
    path("trades/", lists.board, name="board"),
    path("trades/post/", lists.postable, name="postable"),
    path("trades/post/<int:pk>/", records.post, name="post"),
    path("trades/postings/", lists.posting_list, name="postings"),
    path("trades/postings/<int:pk>/", records.posting, name="posting"),
    path("trades/postings/<int:pk>/buy/", records.confirm, name="confirm"),
    path("trades/postings/<int:pk>/withdraw/", records.withdraw, name="withdraw"),
    path("trades/postings/<int:pk>/decline/", records.decline, name="decline"),
    path("trades/confirmed/", lists.trade_list, name="trades"),
    path("trades/confirmed/<int:pk>/", records.trade, name="trade"),
]
