"""Threads, processes, jobs, messages between processes, logs and metrics. Nothing here imports an app."""
