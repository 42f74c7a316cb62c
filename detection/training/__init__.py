"""Builds the shipped models from the public databases. Never imported when serving."""
