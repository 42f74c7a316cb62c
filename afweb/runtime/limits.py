"""Limits that the server enforces as bytes arrive, and that the code behind it explains."""

MAX_MESSAGE_BYTES = 2**20
MAX_REQUEST_BYTES = 8 * 2**20
# Only for a request to this path with a valid token: a day of a three-lead Holter at 360 Hz is 187 MB.
API_UPLOAD_PATH = b"/api/v1/recordings"
MAX_API_UPLOAD_BYTES = 256 * 2**20
NEEDS_TOKEN = "Send a valid API token, as the header Authorization: Bearer TOKEN."
