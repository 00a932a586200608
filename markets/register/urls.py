"""The register's pages."""

from django.urls import path

from markets.register.views import importing, lists, right, study

app_name = "register"
urlpatterns = [
    path("rights/", lists.rights, name="rights"),
    path("rights/mine/", lists.my_rights, name="my-rights"),
    path("rights/mine/history/", lists.my_entries, name="my-entries"),
    path("rights/entries/", lists.entries, name="entries"),
    path("rights/held.csv", lists.held_file, name="held-file"),
    path("rights/locations.csv", lists.locations_file, name="locations-file"),
    path("rights/<int:pk>/", right.right, name="right"),
    path("rights/<int:pk>/correct/", importing.correct, name="correct"),
    path("rights/<int:pk>/remove/", importing.remove, name="remove"),
    path("rights/imports/", importing.import_list, name="imports"),
    path("rights/imports/new/", importing.import_rights, name="import"),
    path("rights/imports/<int:pk>/undo/", importing.undo_import, name="undo-import"),
    path("grid/study/", study.study, name="study"),
]
