"""The websockets of sensors: those that dial afweb, and those that afweb dials."""
