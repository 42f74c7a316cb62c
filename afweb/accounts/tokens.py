"""Secrets in links and headers. Only a hash is stored, so no database or backup gives one away."""

import hashlib


def hash_of(token: str) -> str:
    """A token is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(token.encode()).hexdigest()
