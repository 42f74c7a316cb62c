"""The `--cache` folder: finished work, kept so that a stopped run goes on where it was."""

import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def cache_path(cache: Path, kind: str, made_from: object, suffix: str = "") -> Path:
    """`made_from` has a `repr` that tells the data and the settings. It cannot see a change of code."""
    cache.mkdir(parents=True, exist_ok=True)
    return cache / f"{kind}-{hashlib.sha256(repr(made_from).encode()).hexdigest()[:10]}{suffix}"


def cached(cache: Path | None, kind: str, made_from: object, make: Callable[[], T]) -> T:
    if cache is None:
        return make()
    path = cache_path(cache, kind, made_from, ".pickle")
    if not path.exists():
        (draft := path.with_suffix(".part")).write_bytes(pickle.dumps(make()))
        draft.replace(path)
    result: T = pickle.loads(path.read_bytes())
    return result
