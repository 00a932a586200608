"""Allocation's pages."""

from django.urls import path

from allocation.arrs import views as arrs
from allocation.class_a import views as class_a
from allocation.contracts import views as contracts
from allocation.entitlements import views as entitlements
from allocation.imports import views as imports
from allocation.reference import views as reference
from allocation.shifts import staff_views as shift_desk
from allocation.shifts import views as shifts
from allocation.steps import request_views as requests
from allocation.steps import views as steps

app_name = "allocation"
urlpatterns = [
    path("allocation/", steps.steps, name="steps"),
    path("allocation/steps/new/", steps.schedule, name="schedule"),
    path("allocation/steps/<int:pk>/", steps.step, name="step"),
    path("allocation/steps/<int:pk>/notice/", steps.give_notice, name="give-notice"),
    path("allocation/steps/<int:pk>/inputs/", steps.inputs, name="inputs"),
    path("allocation/steps/<int:pk>/own-inputs/", steps.own_inputs, name="own-inputs"),
    path("allocation/steps/<int:pk>/again/", steps.run_again, name="run-again"),
    path("allocation/steps/<int:pk>/request/", requests.enter, name="enter"),
    path("allocation/steps/<int:pk>/upload/", requests.upload, name="upload"),
    path("allocation/steps/<int:pk>/collateral/", requests.collateral, name="check-collateral"),
    path("allocation/requests/<int:pk>/", requests.detail, name="request"),
    path("allocation/requests/<int:pk>/withdraw/", requests.withdraw, name="withdraw"),
    path("allocation/planners/", class_a.planners, name="planners"),
    path("allocation/planners/test/", class_a.review, name="review"),
    path("allocation/planners/rights/<int:right_id>/", class_a.follow_up, name="follow-up"),
    path("allocation/import/", imports.import_rights, name="import"),
    path("allocation/arrs/", arrs.arrs, name="arrs"),
    path("allocation/arrs/<int:year>/<int:holder>/<int:source>/<int:sink>/", arrs.arr_path, name="arr-path"),
    path("allocation/arrs/<int:year>/inputs/", arrs.inputs, name="arr-inputs"),
    path("allocation/arrs/self-schedule/", arrs.self_schedule, name="self-schedule"),
    path("allocation/contracts/", contracts.contracts, name="contracts"),
    path("allocation/contracts/queue/", contracts.queue, name="contract-queue"),
    path("allocation/contracts/timeline/", contracts.all_timelines, name="contract-timeline"),
    path("allocation/contracts/new/<slug:kind>/", contracts.file, name="file-contract"),
    path("allocation/contracts/<int:pk>/", contracts.contract, name="contract"),
    path("allocation/contracts/<int:pk>/verify/", contracts.verify, name="verify-contract"),
    path("allocation/contracts/<int:pk>/refuse/", contracts.refuse, name="refuse-contract"),
    path("allocation/contracts/<int:pk>/revoke/", contracts.revoke, name="revoke-contract"),
    path("allocation/contracts/<int:pk>/withdraw/", contracts.withdraw, name="withdraw-contract"),
    path("allocation/contracts/<int:pk>/reconfirm/", contracts.reconfirm, name="reconfirm-contract"),
    path("allocation/shifts/", shifts.shifts, name="shifts"),
    path("allocation/shifts/new/", shift_desk.record, name="record-shift"),
    path("allocation/shifts/upload/", shift_desk.upload, name="upload-shifts"),
    path("allocation/shifts/<int:pk>/", shifts.shift, name="shift"),
    path("allocation/shifts/<int:pk>/inputs/", shifts.inputs, name="shift-inputs"),
    path("allocation/shifts/<int:pk>/undo/", shift_desk.undo, name="undo-shift"),
    path("allocation/shifts/<int:pk>/correct/", shift_desk.correct, name="correct-shift"),
    path("allocation/shifts/moves/<int:pk>/keep/", shifts.keep, name="keep-path"),
    path("allocation/reference/", entitlements.entitlements, name="entitlements"),
    path("allocation/reference/<slug:slug>/", reference.listing, name="table"),
    path("allocation/reference/<slug:slug>/new/", reference.set_row, name="add-row"),
    path("allocation/reference/<slug:slug>/upload/", reference.upload, name="upload-rows"),
    path("allocation/reference/<slug:slug>/<int:pk>/", reference.set_row, name="change-row"),
    path("allocation/reference/<slug:slug>/<int:pk>/remove/", reference.remove_row, name="remove-row"),
]
