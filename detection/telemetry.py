"""onnxruntime reports its use to Microsoft, and keeps a device id in the home folder, unless told not to."""

import os
import sys


def turn_off() -> None:
    """For this process and all that it starts. onnxruntime reads the variable once, as it starts up."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    # If the program imported it first, its id and first event may exist already. This stops the rest.
    if silence := getattr(sys.modules.get("onnxruntime"), "disable_telemetry_events", None):
        silence()
