"""The ICAP pages."""

from django.urls import path

from icap.views import board, capacity, periods, requests, rights, transfers

app_name = "icap"
urlpatterns = [
    path("icap/", board.board, name="board"),
    path("icap/periods/", board.period_list, name="periods"),
    path("icap/periods/new/", periods.new_period, name="new-period"),
    path("icap/periods/<int:pk>/", board.period, name="period"),
    path("icap/periods/<int:pk>/<slug:name>.csv", board.period_file, name="period-file"),
    path("icap/periods/<int:pk>/limits/", periods.limits, name="limits"),
    path("icap/periods/<int:pk>/limits/upload/", periods.upload_limits, name="upload-limits"),
    path("icap/periods/<int:pk>/grandfathered/", periods.new_grandfathered, name="new-grandfathered"),
    path("icap/periods/<int:pk>/request/", requests.new_request, name="new-request"),
    path("icap/grandfathered/<int:pk>/elect/", periods.elect, name="elect"),
    path("icap/grandfathered/<int:pk>/remove/", periods.remove_grandfathered, name="remove-grandfathered"),
    path("icap/capacity/", capacity.capacity_list, name="capacities"),
    path("icap/capacity/new/", capacity.new_capacity, name="new-capacity"),
    path("icap/capacity/<int:pk>/", capacity.capacity, name="capacity"),
    path("icap/capacity/<int:pk>/verify/", capacity.verify, name="verify-capacity"),
    path("icap/capacity/<int:pk>/refuse/", capacity.refuse, name="refuse-capacity"),
    path("icap/capacity/<int:pk>/withdraw/", capacity.withdraw, name="withdraw-capacity"),
    path("icap/requests/", requests.request_list, name="requests"),
    path("icap/requests/<int:pk>/", requests.request_page, name="request"),
    path("icap/requests/<int:pk>/withdraw/", requests.withdraw, name="withdraw-request"),
    path("icap/requests/<int:pk>/commit/", requests.commit, name="commit-request"),
    path("icap/rights/", rights.right_list, name="rights"),
    path("icap/rights/<int:pk>/", rights.right, name="right"),
    path("icap/rights/<int:pk>/certify/", rights.certify, name="certify"),
    path("icap/rights/<int:pk>/transfer/", transfers.new_transfer, name="new-transfer"),
    path("icap/rights/transfers/", transfers.transfer_list, name="transfers"),
    path("icap/rights/transfers/<int:pk>/", transfers.transfer, name="transfer"),
    path("icap/rights/transfers/<int:pk>/accept/", transfers.accept, name="accept-transfer"),
    path("icap/rights/transfers/<int:pk>/cancel/", transfers.cancel, name="cancel-transfer"),
    path("icap/rights/transfers/<int:pk>/approve/", transfers.approve, name="approve-transfer"),
    path("icap/rights/transfers/<int:pk>/refuse/", transfers.refuse, name="refuse-transfer"),
]
