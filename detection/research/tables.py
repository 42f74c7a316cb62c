"""What an evaluation hands to its command to print, and how its figures are written."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[object]]


# Tables and lines of text, each as soon as it is ready.
Report = Iterator[Table | str]


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{100 * share:.2f}"
