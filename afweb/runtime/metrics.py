"""What this process counts for Prometheus. No figure tells of a verdict or a person."""

from prometheus_client import Counter, Gauge, Histogram

SECONDS = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)

requests = Histogram(
    "afweb_request_seconds", "Time to answer a request", ["route", "status"], buckets=SECONDS
)
streams = Gauge("afweb_streams", "Streams that this process is receiving")
refused_streams = Counter("afweb_refused_streams", "New streams turned away because this process was full")
stored_samples = Counter("afweb_stored_samples", "Streamed samples committed")
acknowledgement = Histogram(
    "afweb_acknowledgement_seconds", "Longest wait for the disk in each batch of samples", buckets=SECONDS
)
failed_writes = Counter("afweb_failed_writes", "Batches of samples that could not be committed")
analyses = Histogram(
    "afweb_analysis_seconds", "Time to analyse a recording", ["length"], buckets=(*SECONDS, 60, 600, 3600)
)
analysis_crashes = Counter("afweb_analysis_crashes", "Analyses that crashed or hung")
