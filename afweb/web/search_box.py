"""The search box above a list of people."""

import re

from django.db.models import Q
from django.http import HttpRequest


def sought(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()[:100]


def matching(text: str, *fields: str) -> Q:
    """Each word is in one of the fields."""
    return Q(*(Q(*(_holding(word, field) for field in fields), _connector=Q.OR) for word in text.split()))


def _holding(word: str, field: str) -> tuple[str, str]:
    # SQLite's LIKE knows no capitals beyond ASCII, so "ø" would not find "Ø".
    return (f"{field}__icontains", word) if word.isascii() else (f"{field}__iregex", re.escape(word))


def named(words: str) -> Q:
    """For a list of patients."""
    return matching(words, "full_name", "username", "record_number")
