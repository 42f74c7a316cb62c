"""AF episodes: provisional ones while recording, doctors' decisions on them, and the burden."""
