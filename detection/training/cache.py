"""Finished work, kept so that a stopped run goes on where it was."""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def kept(cache: Path | None, kind: str, made_from: object, make: Callable[[], T]) -> T:
    """`made_from` has a `repr` that tells the data and the settings. It cannot see a change of code."""
    if cache is None:
        return make()
    path = cache / f"{kind}-{hashlib.sha256(repr(made_from).encode()).hexdigest()[:10]}.pickle"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        (draft := path.with_suffix(".part")).write_bytes(pickle.dumps(make()))
        draft.replace(path)
    result: T = pickle.loads(path.read_bytes())
    return result
