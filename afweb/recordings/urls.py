from django.urls import path

from afweb.recordings import exporting, lists, notes_views, viewer_views, views

urlpatterns = [
    path("home/", lists.overview, name="overview"),
    path("recordings/", lists.history, name="history"),
    path("recordings/<uuid:recording_id>/", views.detail, name="recording"),
    path("recordings/<uuid:recording_id>/body/", views.detail, {"template": "recordings/body.html"}),
    path("recordings/<uuid:recording_id>/thumbnail.svg", views.thumbnail, name="thumbnail"),
    path("recordings/<uuid:recording_id>/export/<slug:kind>/", exporting.download, name="export"),
    path("recordings/<uuid:recording_id>/ecg/", viewer_views.ecg),
    path("recordings/<uuid:recording_id>/timeline/", viewer_views.timeline),
    path("recordings/<uuid:recording_id>/decide/", viewer_views.decide),
    path("recordings/<uuid:recording_id>/tuning/", viewer_views.tune, name="tuning"),
    path("recordings/<uuid:recording_id>/notes/", notes_views.save, name="notes"),
    path("recordings/<uuid:recording_id>/delete/", views.delete, name="delete_recording"),
    path("patients/", lists.patients, name="patients"),
]
