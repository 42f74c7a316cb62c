"""Moments in people's recordings: what was measured before each, what is known of it, and its fold."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from detection.ecg import Bools, Floats, Ints
from detection.training.onset.afpdb import Record

Names = NDArray[np.str_]


class Question(Enum):
    HAS_PAF = "Does this person have paroxysmal AF?"
    IS_NEAR = "Is an episode near?"


@dataclass(frozen=True, eq=False)
class Moments:
    people: Names
    # Those that are scored together: a pair of afpdb's records, or all of a day-long record's moments.
    sets: Names
    has_paf: Bools
    is_near: Bools
    # NaN where one could not be measured.
    features: dict[str, Floats] = field(default_factory=dict)

    @staticmethod
    def ending(records: Sequence[Record], features: dict[str, Floats] | None = None) -> "Moments":
        columns = zip(*((r.person, r.pair, r.has_paf, r.is_before_onset) for r in records), strict=True)
        people, sets, has_paf, is_near = map(np.array, columns)
        return Moments(people, sets, has_paf, is_near, features or {})

    @staticmethod
    def joined(parts: Sequence["Moments"]) -> "Moments":
        people, sets, has_paf, is_near = (
            np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Moments)[:4]
        )
        features = {
            name: np.concatenate([each.features[name] for each in parts]) for name in parts[0].features
        }
        return Moments(people, sets, has_paf, is_near, features)

    def where(self, is_kept: Bools) -> "Moments":
        features = {name: values[is_kept] for name, values in self.features.items()}
        labels = self.has_paf[is_kept], self.is_near[is_kept]
        return Moments(self.people[is_kept], self.sets[is_kept], *labels, features)

    def answers(self, question: Question) -> Bools:
        return self.has_paf if question is Question.HAS_PAF else self.is_near

    def weights(self, question: Question) -> Floats:
        """Each answer has half of the weight, shared equally among the people who give it."""
        weights, answers = np.zeros(len(self.people)), self.answers(question)
        for side in (answers, ~answers):
            _, person, counts = np.unique(self.people[side], return_inverse=True, return_counts=True)
            weights[side] = 1 / (2 * len(counts) * counts[person])
        return weights


def folds_by_person(people: ArrayLike, kinds: ArrayLike, fold_count: int, seed: int) -> Ints:
    """A fold for each row. A person is of one kind, and the people of each kind are dealt out evenly."""
    _, firsts, person_of_row = np.unique(people, return_index=True, return_inverse=True)
    kind_of_person = np.asarray(kinds)[firsts]
    if (fewest := np.unique(kind_of_person, return_counts=True)[1].min()) < 2 or len(firsts) < fold_count:
        raise ValueError(
            f"{fold_count} folds need {fold_count} people, and two or more with and without AF. "
            f"There are {len(firsts)}, with {fewest} of the rarer kind."
        )
    shuffled = np.random.default_rng(seed).permutation(len(firsts))
    dealt = shuffled[np.argsort(kind_of_person[shuffled], kind="stable")]
    return np.asarray((np.argsort(dealt) % fold_count)[person_of_row], dtype=np.int64)
