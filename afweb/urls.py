from django.urls import include, path

from afweb.accounts.views import home, registration
from afweb.monitoring import views as monitoring
from afweb.web import error_pages, plotly_bundle

handler400, handler404 = error_pages.bad_request, error_pages.not_found
handler429, handler500 = error_pages.too_many, error_pages.server_error

urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", monitoring.health, name="health"),
    path("metrics", monitoring.metrics, name="metrics"),
    path("assets/plotly-<str:version>.min.js", plotly_bundle.serve, name="plotly"),
    path("accounts/signup/", registration.signup, name="account_signup"),  # ahead of allauth's
    path("accounts/", include("allauth.account.urls")),
    path("accounts/two-factor/", include("allauth.mfa.urls")),
    path("", include("afweb.accounts.urls")),
    path("", include("afweb.recordings.urls")),
    path("", include("afweb.uploads.urls")),
    path("", include("afweb.review.urls")),
    path("", include("afweb.privacy.urls")),
    path("", include("afweb.reports.urls")),
    path("", include("afweb.api.urls")),
    path("", include("afweb.onset.urls")),
    path("", include("devices.urls")),
]
