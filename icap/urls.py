"""The ICAP pages."""

from django.urls import path

from icap.views import capacity, periods, requests, rights

app_name = "icap"
urlpatterns = [
    path("icap/", periods.board, name="board"),
    path("icap/periods/", periods.period_list, name="periods"),
    path("icap/periods/new/", periods.new_period, name="new-period"),
    path("icap/periods/<int:pk>/", periods.period, name="period"),
    path("icap/periods/<int:pk>/<slug:name>.csv", periods.period_file, name="period-file"),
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
    path("icap/requests/", requests.request_list, name="requests"),
    path("icap/requests/<int:pk>/", requests.request_page, name="request"),
    path("icap/requests/<int:pk>/withdraw/", requests.withdraw, name="withdraw"),
    path("icap/requests/<int:pk>/commit/", requests.commit, name="commit"),
    path("icap/rights/", rights.right_list, name="rights"),
    path("icap/rights/<int:pk>/", rights.right, name="right"),
    path("icap/rights/<int:pk>/certify/", rights.certify, name="certify"),
    path("icap/rights/<int:pk>/transfer/", rights.new_transfer, name="new-transfer"),
    path("icap/rights/transfers/", rights.transfer_list, name="transfers"),
    path("icap/rights/transfers/<int:pk>/", rights.transfer, name="transfer"),
    path("icap/rights/transfers/<int:pk>/accept/", rights.accept, name="accept-transfer"),
    path("icap/rights/transfers/<int:pk>/drop/", rights.drop, name="drop-transfer"),
    path("icap/rights/transfers/<int:pk>/approve/", rights.approve, name="approve-transfer"),
    path("icap/rights/transfers/<int:pk>/refuse/", rights.refuse, name="refuse-transfer"),
]
