"""The portal's own pages."""

from django.urls import path

from portal.accounts import participant_views, token_views, user_views
from portal.audit import views as audit
from portal.demo import views as demo
from portal.evidence import views as evidence
from portal.notices import views as notices
from portal.rulebook import views as rulebook
from portal.runs import views as runs
from portal.web import shared_views
from portal.windows import views as windows

app_name = "portal"
urlpatterns = [
    path("", shared_views.home, name="home"),
    path("search/", shared_views.search, name="search"),
    path("glossary/", shared_views.glossary, name="glossary"),
    path("apply/", participant_views.apply, name="apply"),
    path("company/", participant_views.own_company, name="company"),
    path("participants/", participant_views.participants, name="participants"),
    path("participants/<int:pk>/", participant_views.participant, name="participant"),
    path("company/contact/", participant_views.change_contact, name="change-contact"),
    path("participants/<int:pk>/approve/", participant_views.approve, name="approve"),
    path("participants/<int:pk>/refuse/", participant_views.refuse, name="refuse"),
    path("participants/<int:pk>/suspend/", participant_views.suspend, name="suspend"),
    path("participants/<int:pk>/reinstate/", participant_views.reinstate, name="reinstate"),
    path("participants/<int:pk>/invite/", user_views.invite_first_user, name="invite-first-user"),
    path("users/", user_views.users, name="users"),
    path("users/<int:pk>/", user_views.user, name="user"),
    path("users/invite/", user_views.invite, name="invite"),
    path("users/invitations/<int:pk>/cancel/", user_views.cancel_invitation, name="cancel-invitation"),
    path("join/<slug:secret>/", user_views.accept_invitation, name="accept-invitation"),
    path("account/", token_views.account, name="account"),
    path("account/tokens/new/", token_views.issue_token, name="issue-token"),
    path("account/tokens/<int:pk>/revoke/", token_views.revoke_token, name="revoke-token"),
    path("inbox/", notices.inbox, name="inbox"),
    path("inbox/<int:pk>/", notices.notice, name="notice"),
    path("inbox/read/", notices.read_all, name="read-all"),
    path("audit/", audit.audit_log, name="audit"),
    path("rules/", rulebook.rules, name="rules"),
    path("rules/amendments/", rulebook.versions, name="rule-versions"),
    path("rules/amend/<slug:section>/", rulebook.amend, name="amend-rules"),
    path("calendar/", windows.calendar, name="calendar"),
    path("calendar/past/", windows.past_windows, name="past-windows"),
    path("calendar/hours/", windows.hours, name="hours"),
    path("calendar/feed/<str:key>/tieline.ics", windows.calendar_feed, name="calendar-feed"),
    path("calendar/windows/<int:pk>/open/", windows.open_window, name="open-window"),
    path("calendar/windows/<int:pk>/close/", windows.close_window, name="close-window"),
    path("calendar/windows/<int:pk>/times/", windows.reschedule_window, name="reschedule-window"),
    path("calendar/windows/<int:pk>/cancel/", windows.cancel_window, name="cancel-window"),
    path("runs/", runs.runs, name="runs"),
    path("runs/<int:pk>/", runs.run, name="run"),
    path("evidence/<int:pk>/", evidence.evidence, name="evidence"),
    path("demo/clock/", demo.move_clock, name="move-clock"),
    path("demo/tour/", demo.tour, name="tour"),
]
