"""What Prometheus needs to read the site."""

from prometheus_client.parser import text_string_to_metric_families

TOKEN = "for-prometheus"


def figures_in(text):
    return {
        each.name: each.value for family in text_string_to_metric_families(text) for each in family.samples
    }
