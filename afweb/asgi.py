"""The ASGI application. Run it with `afweb serve`, which also caps uploads and finishes pending work."""

import os

from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path, re_path

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "afweb.settings")
pages = get_asgi_application()

# These import models, which needs the set-up above.
from afweb.accounts.sockets import RefusingConsumer  # noqa: E402
from afweb.recordings.live.consumer import WatchConsumer  # noqa: E402
from afweb.review.consumer import InboxConsumer  # noqa: E402
from devices.sockets.push import DeviceConsumer, PageSensorConsumer  # noqa: E402
from devices.sockets.start_button import DialConsumer  # noqa: E402

socket_routes = [
    path("ws/device/", DeviceConsumer.as_asgi()),
    path("ws/page-sensor/", PageSensorConsumer.for_browsers()),
    path("ws/dial/", DialConsumer.for_browsers()),
    path("ws/recordings/<uuid:recording_id>/", WatchConsumer.for_browsers()),
    path("ws/inbox/", InboxConsumer.for_browsers()),
    re_path("", RefusingConsumer.as_asgi()),
]

application = ProtocolTypeRouter({"http": pages, "websocket": URLRouter(socket_routes)})
