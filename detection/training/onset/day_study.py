"""The model that ships: early beats, learnt from the day-long records."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from detection.ecg import Floats
from detection.onset.early_beats import early_beat_rates
from detection.onset.model import ALARM_RISK, Accuracy, Estimate, OnsetModel, Regression
from detection.training.onset.accuracy import Figures, figures_of, mean_of, share_of
from detection.training.onset.days import STEP_S, Day, alarm_count
from detection.training.onset.half_hours import HalfHour
from detection.training.onset.measures import ATRIAL, FROM_BEATS
from detection.training.onset.moments import Moments, Question, folds_by_person
from detection.training.onset.regression import fit

DAY_S = 24 * 3600
FOLDS = 5


@dataclass(frozen=True, eq=False)
class DayStudy:
    days: list[Day]
    seed: int
    family: str = ATRIAL

    @cached_property
    def moments(self) -> Moments:
        return Moments.joined([day.moments() for day in self.days])

    @cached_property
    def regression(self) -> Regression:
        """From everybody. Only afpdb can test it."""
        return self._fit(self.moments, Question.IS_NEAR)

    @cached_property
    def unseen(self) -> dict[Question, dict[str, Regression]]:
        """For each person, a regression that never saw them."""
        people = np.array([day.person for day in self.days])
        folds = folds_by_person(people, [day.has_paf for day in self.days], FOLDS, self.seed)
        unseen: dict[Question, dict[str, Regression]] = {question: {} for question in Question}
        for held in (people[folds == fold].tolist() for fold in range(FOLDS)):
            training = self.moments.where(~np.isin(self.moments.people, held))
            for question in Question:
                unseen[question] |= dict.fromkeys(held, self._fit(training, question))
        return unseen

    def onsets_flagged(self) -> Estimate:
        """Each patient counts once, since a few have most of the onsets."""
        shares = {
            day.person: np.mean(self.risks(day, near_s) >= ALARM_RISK)
            for day in self.days
            if len(near_s := day.before_onsets_s())
        }
        return share_of(np.array(list(shares)), list(shares.values()))

    def false_alarms_per_day(self, *, has_paf: bool) -> Estimate:
        """With the risk worked out each minute, far from any episode."""
        far_s = self.far_minutes_s(has_paf)
        counts = [alarm_count(ends_s, self.risks(day, ends_s)) for day, ends_s in far_s.items()]
        day_counts = [len(ends_s) * STEP_S / DAY_S for ends_s in far_s.values()]
        return mean_of(np.array([day.person for day in far_s]), counts, day_counts)

    def model(self, half_hours: list[HalfHour]) -> OnsetModel:
        pairs = answered_pairs(self.regression, [each for each in half_hours if each.lead == 0])
        accuracy = Accuracy(
            *pairs,
            onsets_flagged=self.onsets_flagged(),
            patient_false_alarms_per_day=self.false_alarms_per_day(has_paf=True),
            healthy_false_alarms_per_day=self.false_alarms_per_day(has_paf=False),
        )
        return OnsetModel(self.regression, accuracy)

    def far_minutes_s(self, has_paf: bool) -> dict[Day, Floats]:
        far_s = {day: day.far_s(STEP_S) for day in self.days if day.has_paf == has_paf}
        return {day: ends_s for day, ends_s in far_s.items() if len(ends_s)}

    def _fit(self, moments: Moments, question: Question) -> Regression:
        names = list(FROM_BEATS[self.family](self.days[0].course, np.empty(0)))
        return fit(moments, names, question, self.seed).regression

    def risks(self, day: Day, ends_s: Floats) -> Floats:
        regression = self.unseen[Question.IS_NEAR][day.person]
        return np.asarray(expit(regression.log_odds(FROM_BEATS[self.family](day.course, ends_s))))


def answered_pairs(
    regression: Regression, half_hours: list[HalfHour], *, from_s: float = 0, lead_s: float = 0
) -> Figures:
    """As `onset_risk` would score each record from `from_s` on, without its last `lead_s`.

    A pair is left out if it would refuse either record.
    """
    records, log_odds = [], []
    for each in half_hours:
        end_s = np.array([each.duration_s - lead_s])
        is_seen = (each.course.beats_s >= from_s) & (each.course.beats_s <= end_s)
        per_beat = {
            name: getattr(each.course, name)[is_seen] for name in ("beats_s", "intervals_s", "is_odd")
        }
        course = replace(each.course, **per_beat)
        if course.can_be_scored(end_s)[0]:
            records.append(each.record)
            log_odds.append(regression.log_odds(early_beat_rates(course, end_s))[0])
    if not records:
        raise ValueError("None of afpdb's records can be scored. Each must hold five readable minutes.")
    return figures_of(Moments.ending(records), Question.IS_NEAR, np.array(log_odds))
