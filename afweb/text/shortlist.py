"""Which events to show where there is no room for all."""

from collections.abc import Iterable

from detection.findings import Event, worst_first


def shortlist(events: Iterable[Event], most: int) -> list[Event]:
    """Worst first. The worst of each kind is among them, so that hundreds of runs cannot hide one pause."""
    ranked = worst_first(events)
    worst_of_kind = {event.kind: event for event in reversed(ranked)}.values()
    return worst_first(sorted(ranked, key=lambda event: event not in worst_of_kind)[:most])
