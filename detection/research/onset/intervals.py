"""Figures with their 95 % confidence intervals."""

from detection.onset.model import Estimate
from detection.training.onset.accuracy import Figures


def with_interval(estimate: Estimate, places: int, scale: int = 1) -> str:
    value, low, high = (
        f"{scale * each:.{places}f}" for each in (estimate.value, estimate.low, estimate.high)
    )
    return f"{value} ({low}–{high})"


def right_and_auc(figures: Figures) -> list[str]:
    return [with_interval(figures.right, 0, 100), with_interval(figures.auc, 2)]
