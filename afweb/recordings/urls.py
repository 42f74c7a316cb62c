from django.urls import path

from afweb.recordings.views import exports, lists, notes, result, viewer

urlpatterns = [
    path("home/", lists.overview, name="overview"),
    path("recordings/", lists.history, name="history"),
    path("recordings/<uuid:recording_id>/", result.detail, name="recording"),
    path("recordings/<uuid:recording_id>/body/", result.detail, {"template": "recordings/body.html"}),
    path("recordings/<uuid:recording_id>/thumbnail.svg", result.thumbnail, name="thumbnail"),
    path("recordings/<uuid:recording_id>/export/<slug:kind>/", exports.download, name="export"),
    path("recordings/<uuid:recording_id>/ecg/", viewer.ecg),
    path("recordings/<uuid:recording_id>/timeline/", viewer.timeline),
    path("recordings/<uuid:recording_id>/decide/", viewer.decide),
    path("recordings/<uuid:recording_id>/tuning/", viewer.tune, name="tuning"),
    path("recordings/<uuid:recording_id>/notes/", notes.save, name="notes"),
    path("recordings/<uuid:recording_id>/delete/", result.delete, name="delete_recording"),
    path("patients/", lists.patients, name="patients"),
]
