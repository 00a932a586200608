"""The grid's pages."""

from django.urls import path

from markets.network import suggesting
from markets.network.views import activating, input_uploads, inputs, locations, models

app_name = "network"
urlpatterns = [
    path("grid/", models.grid, name="grid"),
    path("grid/files.zip", models.files, name="files"),
    path("grid/models/", models.model_list, name="models"),
    path("grid/models/new/", models.upload_model, name="upload-model"),
    path("grid/models/<int:pk>/", models.model, name="model"),
    path("grid/models/<int:pk>/changes/", models.changes, name="changes"),
    path("grid/models/<int:pk>/branches/", models.branches, name="branches"),
    path("grid/models/<int:pk>/file/", models.model_file, name="model-file"),
    path("grid/models/<int:pk>/coordinates/", models.upload_coordinates, name="coordinates"),
    path("grid/models/<int:pk>/stand-ins/", activating.choose_stand_ins, name="stand-ins"),
    path("grid/models/<int:pk>/activate/", activating.activate, name="activate"),
    path("grid/models/<int:pk>/discard/", activating.discard, name="discard"),
    path("grid/branches/suggest/", suggesting.suggest_branches, name="suggest-branches"),
    path("grid/locations/", locations.location_list, name="locations"),
    path("grid/locations/suggest/", suggesting.suggest_locations, name="suggest-locations"),
    path("grid/locations/new/", locations.edit_location, name="new-location"),
    path("grid/locations/upload/", locations.upload_locations, name="upload-locations"),
    path("grid/locations/<int:pk>/", locations.location, name="location"),
    path("grid/locations/<int:pk>/change/", locations.edit_location, name="edit-location"),
    path("grid/inputs/", inputs.input_list, name="contingencies"),
    path("grid/inputs/contingencies/single-branches/", inputs.single_branches, name="single-branches"),
    path("grid/inputs/monitored/change/", inputs.change_monitoring, name="change-monitoring"),
    path("grid/inputs/<slug:kind>/", inputs.input_list, name="inputs"),
    path("grid/inputs/<slug:kind>/new/", inputs.edit_input, name="add-input"),
    path("grid/inputs/<slug:kind>/upload/", input_uploads.upload_inputs, name="upload-inputs"),
    path("grid/inputs/<slug:kind>/<int:pk>/", inputs.edit_input, name="edit-input"),
    path("grid/inputs/<slug:kind>/<int:pk>/remove/", inputs.remove_input, name="remove-input"),
]
