from django.urls import path

from assurance.views import collateral, defaults, designated_nodes, desk, overview, positions, snapshots, trials

app_name = "assurance"
urlpatterns = [
    path("credit/", overview.overview, name="overview"),
    path("credit/what-if/", trials.what_if, name="what-if"),
    path("credit/rounds/<int:pk>/", trials.headroom, name="headroom"),
    path("credit/collateral/", collateral.entries, name="collateral"),
    path("credit/collateral/cash/", collateral.post_cash, name="post-cash"),
    path("credit/collateral/letter/", collateral.post_letter, name="post-letter"),
    path("credit/collateral/withdraw/", collateral.withdraw, name="withdraw"),
    path("credit/collateral/<int:pk>/", collateral.entry, name="entry"),
    path("credit/collateral/<int:pk>/confirm/", collateral.confirm, name="confirm"),
    path("credit/collateral/<int:pk>/refuse/", collateral.refuse, name="refuse"),
    path("credit/collateral/<int:pk>/cancel/", collateral.cancel, name="cancel"),
    path("credit/history/", snapshots.snapshots, name="snapshots"),
    path("credit/history/<int:pk>/", snapshots.snapshot, name="snapshot"),
    path("credit/history/<int:pk>/changes/", snapshots.changes, name="changes"),
    path("credit/history/<int:pk>/files/", snapshots.files, name="files"),
    path("credit/history/<int:pk>/positions/", positions.positions, name="positions"),
    path("credit/history/<int:pk>/position/", positions.position, name="position"),
    path("credit/defaults/", defaults.queue, name="defaults"),
    path("credit/defaults/<int:pk>/", defaults.default, name="default"),
    path("credit/defaults/<int:pk>/note/", defaults.note, name="note"),
    path("credit/defaults/<int:pk>/reinstate/", defaults.reinstate, name="reinstate"),
    path("credit/desk/", desk.ranking, name="desk"),
    path("credit/desk/concentration/", desk.concentration, name="concentration"),
    path("credit/desk/stress/", desk.stress, name="stress"),
    path("credit/desk/recompute/", desk.recompute, name="recompute"),
    path("credit/desk/<int:pk>/", overview.account, name="account"),
    path("credit/designated-nodes/", designated_nodes.node_list, name="designated-nodes"),
    path("credit/designated-nodes/new/", designated_nodes.designate, name="designate-node"),
    path("credit/designated-nodes/<int:pk>/remove/", designated_nodes.remove, name="remove-designated-node"),
]
