"""Settlement's pages."""

from django.urls import path

from markets.prices.views.parts import MONTH
from markets.settlement.views import funding, months, payments, profit, rent, statements

app_name = "settlement"
urlpatterns = [
    path("statements/", statements.statements, name="statements"),
    path("statements/<int:pk>/", statements.statement, name="statement"),
    path("statements/<int:pk>/rights/", statements.items, name="items"),
    path("statements/<int:pk>/download/<slug:file_format>/", statements.download, name="download"),
    path("statements/<int:pk>/pay/", payments.pay, name="pay"),
    path("statements/items/<int:pk>/", statements.item, name="item"),
    path("statements/payments/", payments.payment_list, name="payments"),
    path("statements/payments/upload/", payments.upload_payments, name="upload-payments"),
    path("statements/payments/<int:pk>/reverse/", payments.reverse_payment, name="reverse-payment"),
    path("statements/profit/", profit.by_month, name="profit"),
    path("statements/profit/rights/", profit.by_right, name="profit-by-right"),
    path("statements/profit/rights/<int:pk>/", profit.of_right, name="right"),
    path("settlement/", months.months, name="months"),
    path(f"settlement/{MONTH}/", months.month, name="month"),
    path("settlement/run/", months.run, name="run"),
    path("settlement/versions/<int:pk>/issue/", months.issue, name="issue"),
    path("settlement/versions/<int:pk>/discard/", months.discard, name="discard"),
    path("congestion-fund/adequacy/", funding.adequacy, name="adequacy"),
    path("congestion-fund/", funding.congestion_fund, name="fund"),
    path("congestion-fund/transfer/", funding.transfer, name="transfer"),
    path("settlement/rent/", rent.rent, name="rent"),
    path("settlement/rent/upload/", rent.upload_rent, name="upload-rent"),
    path("settlement/rent/injections/", rent.upload_injections, name="upload-injections"),
]
