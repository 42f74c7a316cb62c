"""Opening a websocket to exactly the address that was named."""

from websockets.asyncio.client import connect


class DirectConnect(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        return exc  # a redirect could lead anywhere
