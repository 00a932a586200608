"""The auctions' pages."""

from django.urls import path

from markets.auctions.views import (
    administration,
    bids,
    calendar,
    editing,
    paths,
    prices,
    receipts,
    results,
    rounds,
    selling,
)

app_name = "auctions"
urlpatterns = [
    path("auctions/", calendar.rounds, name="rounds"),
    path("auctions/calendar/", calendar.calendar, name="calendar"),
    path("auctions/awards/", results.all_awards, name="all-awards"),
    path("auctions/schedule/<slug:kind_name>/", administration.schedule, name="schedule"),
    path("auctions/bids/<int:pk>/", editing.bid, name="bid"),
    path("auctions/bids/<int:pk>/amend/", editing.amend, name="amend"),
    path("auctions/receipts/<int:pk>/", receipts.receipt, name="receipt"),
    path("auctions/sell/<int:right_id>/", selling.choose_round, name="sell"),
    path("auctions/<int:pk>/", rounds.overview, name="round"),
    path("auctions/<int:pk>/bids/", bids.bids, name="bids"),
    path("auctions/<int:pk>/bids/enter/", bids.enter, name="enter"),
    path("auctions/<int:pk>/bids/upload/", bids.upload, name="upload"),
    path("auctions/<int:pk>/bids/network-service/", editing.enter_nsr, name="enter-nsr"),
    path("auctions/<int:pk>/bids/last-price/", paths.last_price, name="last-price"),
    path("auctions/<int:pk>/bids/withdraw/", bids.withdraw, name="withdraw"),
    path("auctions/<int:pk>/bids/withdraw-all/", bids.withdraw_all, name="withdraw-all"),
    path("auctions/<int:pk>/sell/", selling.sellable, name="sellable"),
    path("auctions/<int:pk>/sell/<int:right_id>/", selling.offer, name="offer"),
    path("auctions/<int:pk>/receipts/", receipts.receipts, name="receipts"),
    path("auctions/<int:pk>/clear/", administration.clear_again, name="clear"),
    path("auctions/<int:pk>/discard/", administration.discard, name="discard"),
    path("auctions/<int:pk>/publish/", administration.publish, name="publish"),
    path("auctions/<int:pk>/awards/", results.awards, name="awards"),
    path("auctions/<int:pk>/prices/", prices.prices, name="prices"),
    path("auctions/<int:pk>/prices/file/", prices.prices_file, name="prices-file"),
    path("auctions/<int:pk>/path/", paths.path, name="path"),
    path("auctions/<int:pk>/limits/", results.limits, name="limits"),
    path("auctions/<int:pk>/grid/", prices.grid, name="grid"),
    path("auctions/<int:pk>/report/", results.report, name="report"),
    path("auctions/<int:pk>/all-bids/", results.disclosed, name="disclosed"),
    path("auctions/<int:pk>/folder/", results.folder, name="folder"),
]
