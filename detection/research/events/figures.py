"""From trials to the model card's figures on dangerous rhythms."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.stats import chi2

from detection.findings import Analysis, Rhythm, Urgency
from detection.research.confidence import resampled_ratio, share_by_person
from detection.research.events.trials import Group, Trial
from detection.research.tables import Report, Table

DAY_S = 86_400
OUTCOMES: dict[str, Callable[[Analysis], bool]] = {
    "urgent": lambda found: found.urgency is Urgency.URGENT,
    "not routine": lambda found: found.urgency is not Urgency.ROUTINE,
    "routine": lambda found: found.urgency is Urgency.ROUTINE,
    "normal": lambda found: found.rhythm is Rhythm.NORMAL,
    "af": lambda found: found.rhythm is Rhythm.AF,
}
SHARES = (
    (
        Group.MALIGNANT_STRIP,
        "vfdb, strips of VT, flutter or fibrillation",
        ("urgent", "not routine", "normal"),
    ),
    (Group.MALIGNANT_RECORD, "vfdb, whole records that hold one", ("urgent",)),
    (Group.TRUE_ALARM, "cinc2015, true alarms", ("not routine", "normal")),
    (Group.FALSE_ALARM, "cinc2015, false alarms", ("urgent", "not routine")),
    (Group.NORMAL_STRIP, "cinc2017, normal strips", ("urgent", "not routine")),
    (Group.NOISY_STRIP, "cinc2017, noisy strips", ("urgent", "routine")),
    (Group.UNDER_MOTION, "Half hours of sinus rhythm under motion", ("af",)),
    (Group.EXERCISE, "Simulated exercise", ("urgent", "af")),
)


def report(trials: Sequence[Trial]) -> Report:
    yield Table(
        "From one lead, with 95 % confidence intervals", ["Data", "Called", "Share"], share_rows(trials)
    )
    headings = ["Data", "Hours", "Urgent events in 24 hours", "Events to see soon in 24 hours"]
    yield Table("Recordings without such rhythms, each lead by itself", headings, false_alarm_rows(trials))


def share_rows(trials: Sequence[Trial]) -> Iterator[list[object]]:
    for group, name, outcomes in SHARES:
        own = [trial for trial in trials if trial.group is group]
        sets = {
            f"{name}{', second lead' * lead}": [each for each in own if each.lead == lead] for lead in (0, 1)
        }
        if group is Group.TRUE_ALARM:
            sets |= {
                f"{name}: {kind}": [x for x in own if x.part == kind]
                for kind in sorted({x.part for x in own})
            }
        for label, some in sets.items():
            for outcome in outcomes if some else ():
                is_hit = np.array([OUTCOMES[outcome](trial.analysis) for trial in some])
                yield [label, outcome, share_by_person(is_hit, [trial.person for trial in some])]


def false_alarm_rows(trials: Sequence[Trial]) -> Iterator[list[object]]:
    quiet = [trial for trial in trials if trial.group is Group.QUIET_HOLTER]
    sets = {
        name: [trial for trial in quiet if trial.part == name] for name in sorted({x.part for x in quiet})
    }
    sets |= {"All three": quiet, "Their first leads": [trial for trial in quiet if not trial.lead]}
    sets["Sinus rhythm under motion"] = [trial for trial in trials if trial.group is Group.UNDER_MOTION]
    for name, some in sets.items():
        if some:
            hours = sum(trial.analysis.duration_s for trial in some) / 3600
            yield [name, f"{hours:.0f}", _per_day(some, Urgency.URGENT), _per_day(some, Urgency.SOON)]


def _per_day(trials: Sequence[Trial], urgency: Urgency) -> str:
    """Poisson's interval, widened to that from resampling whole people."""
    count_of_each = [sum(event.urgency is urgency for event in trial.analysis.events) for trial in trials]
    days = np.array([trial.analysis.duration_s / DAY_S for trial in trials])
    low, high = resampled_ratio(count_of_each, days, [trial.person for trial in trials])
    count = sum(count_of_each)
    exact = np.nan_to_num(chi2.ppf([0.025, 0.975], [2 * count, 2 * count + 2])) / 2 / days.sum()
    return f"{count / days.sum():.2f} ({min(low, exact[0]):.2f}–{max(high, exact[1]):.2f}), {count} in all"
