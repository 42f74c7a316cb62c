"""An endless, seeded supply of training windows, in a fixed mix of real and rebuilt rhythms."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from detection.ecg import Floats
from detection.events.inputs import BEAT, NOISE, VENTRICULAR_RHYTHM, without_baseline
from detection.training.augmentation import MOTION, MUSCLE, WHITE, Noises
from detection.training.events import rhythms
from detection.training.events.artefacts import Artefacts, at_network_rate, lost_contact
from detection.training.events.sources import ALARM_LABEL_S, Kind, Source
from detection.training.events.windows import DURATION_S, SOMEWHERE, STEP_TIMES_S, Window, excerpt, lead_mix
from detection.training.impostors import impostor

IMPOSTORS = 600
# Any faster, such wide beats could not be told from ventricular ones.
MAX_BUNDLE_BRANCH_BPM = 135
MAX_TALL_T_BPM = 125
WIDE_SYMBOLS = ["L", "R", "B", "/", "f"]


class Examples:
    def __init__(self, sources: Sequence[Source], noises: Noises, rng: Generator) -> None:
        self._rng, self._artefacts = rng, Artefacts(noises, rng)
        self._of_kind = {kind: [each for each in sources if each.kind is kind] for kind in Kind}
        holters = self._of_kind[Kind.HOLTER]
        self._ectopic = [each for each in holters if "V" in each.symbols] or holters
        self._malignant = [each for each in self._of_kind[Kind.MALIGNANT] if len(each.ventricular)]
        self._with_beats = [
            each for each in self._of_kind[Kind.HAND_HELD] if "N" in each.symbols[8:]
        ] or holters
        self._impostors = [at_network_rate(impostor(noises, rng)) for _ in range(IMPOSTORS)]
        # Each with its share, and how often it is drowned in artefact.
        self._makers: list[tuple[Callable[[], Window], float, float]] = [
            (self._holter, 0.13, 0.3),
            (self._hand_held, 0.11, 0.45),
            (self._hurried, 0.04, 0.7),
            (self._noisy, 0.05, 0.0),
            (self._malignant_rhythm, 0.12, 0.0),
            (self._beside_malignant_rhythm, 0.04, 0.1),
            (self._ventricular_alarm, 0.07, 0.0),
            (self._other_alarm, 0.1, 0.0),
            (self._rebuilt_run, 0.1, 0.0),
            (self._grafted_run, 0.02, 0.0),
            (self._retimed, 0.11, 0.45),
            (self._standstill, 0.035, 0.0),
            (self._no_heart, 0.075, 0.0),
        ]
        self._shares_so_far = np.cumsum([share for _, share, _ in self._makers])

    def draw(self) -> Window:
        rng = self._rng
        make, _, drowned_share = self._makers[np.searchsorted(self._shares_so_far[:-1], rng.random())]
        window = make()
        if rng.random() < drowned_share:
            self._artefacts.add_heavy(window)
        elif rng.random() < 0.5:
            self._artefacts.add_mild(window)
        self._artefacts.as_another_device(window)
        return window

    def _pick(self, sources: Sequence[Source]) -> Source:
        if not sources:
            raise ValueError("The databases hold too few people to train the event network.")
        return sources[int(self._rng.integers(len(sources)))]

    def _excerpt(self, source: Source, start_s: float | None = None, spread: float = 0.15) -> Window:
        rng = self._rng
        start_s = rng.random() * (source.duration_s - DURATION_S + 4) - 2 if start_s is None else start_s
        return excerpt(source, lead_mix(source, rng), start_s, float(np.exp(rng.uniform(-spread, spread))))

    def _holter(self) -> Window:
        source, rng = self._pick(self._of_kind[Kind.HOLTER]), self._rng
        unusual_s = source.beats_s[source.symbols != "N"]
        moments_s = source.ventricular[:, 0] if len(source.ventricular) and rng.random() < 0.4 else unusual_s
        if len(moments_s) and rng.random() < 0.65:
            return self._excerpt(source, rng.choice(moments_s) - rng.uniform(1, DURATION_S - 1))
        return self._excerpt(source, spread=0.25)

    def _hand_held(self) -> Window:
        return self._excerpt(self._pick(self._of_kind[Kind.HAND_HELD]), spread=0.2)

    def _hurried(self) -> Window:
        """Normal beats at the rates of exercise."""
        source, rng = self._pick(self._with_beats), self._rng
        return excerpt(
            source, lead_mix(source, rng), rng.random() * source.duration_s, rng.uniform(1.3, 1.95)
        )

    def _noisy(self) -> Window:
        return self._excerpt(self._pick(self._of_kind[Kind.NOISY]), spread=0.3)

    def _malignant_rhythm(self) -> Window:
        """Each person counts alike, and within one, long stretches count for a little more."""
        source, rng = self._pick(self._malignant), self._rng
        weights = np.sqrt(np.diff(source.ventricular)[:, 0])
        start_s, end_s = source.ventricular[rng.choice(len(weights), p=weights / weights.sum())]
        return self._excerpt(source, rng.uniform(start_s, end_s) - DURATION_S / 2, spread=0.22)

    def _beside_malignant_rhythm(self) -> Window:
        return self._excerpt(self._pick(self._of_kind[Kind.MALIGNANT]), spread=0.08)

    def _ventricular_alarm(self) -> Window:
        source = self._pick(self._of_kind[Kind.VENTRICULAR_ALARM])
        window = self._excerpt(source, source.duration_s)
        window.labels[STEP_TIMES_S > DURATION_S - ALARM_LABEL_S, SOMEWHERE] = 1
        # The rhythm always comes last, and the network must not learn that.
        turn = self._rng.integers(len(window.labels) // 2)
        level = without_baseline(window.samples)
        steps = len(level) // len(window.labels)
        return Window(np.roll(level, -turn * steps), np.roll(window.labels, -turn, axis=0))

    def _other_alarm(self) -> Window:
        source = self._pick(self._of_kind[Kind.OTHER_ALARM])
        return self._excerpt(source, source.duration_s if self._rng.random() < 0.7 else None)

    def _host(self, source: Source, shortest_s: float) -> tuple[Window, Floats, float, float]:
        """An excerpt, its lead, and a stretch of it to replace, from the end of a T wave to before a beat."""
        rng = self._rng
        mix, from_s = lead_mix(source, rng), rng.random() * max(source.duration_s - DURATION_S, 0)
        host, beats_s = excerpt(source, mix, from_s, 1), source.beats_s - from_s
        if rng.random() < 0.35:
            return host, mix, -1 - rng.random(), DURATION_S + 1
        start_s = rng.uniform(-2, DURATION_S - 2)
        end_s = max(start_s, 0) + shortest_s + rng.exponential(3)
        before, after = beats_s[beats_s < start_s], beats_s[beats_s > end_s + 0.25]
        start_s = before[-1] + rng.uniform(0.25, 0.4) if len(before) else start_s
        return host, mix, start_s, after[0] - 0.25 if len(after) else end_s

    def _faint_noise(self, height: float) -> Floats:
        return self._artefacts.noise((WHITE, MUSCLE, MOTION)) * height * 10 ** self._rng.uniform(-2.2, -1.1)

    def _rebuilt_run(self) -> Window:
        source, rng = self._pick(self._ectopic), self._rng
        host, mix, start_s, end_s = self._host(source, 1.2)
        beat = int(rng.choice(np.flatnonzero(source.symbols == "V") if "V" in source.symbols else [0]))
        run = rhythms.ventricular_run(source, mix, beat, start_s, end_s - rng.uniform(0, 0.6), rng)
        run.samples += self._faint_noise(host.height)
        host.splice(run, start_s, end_s)
        return host

    def _grafted_run(self) -> Window:
        host, _, start_s, end_s = self._host(self._pick(self._with_beats), 3)
        run = self._malignant_rhythm()
        run.samples = without_baseline(run.samples) * host.height / run.height * self._rng.uniform(0.3, 2)
        host.splice(run, start_s, end_s)
        return host

    def _retimed(self) -> Window:
        rng = self._rng
        source = self._pick(self._with_beats if rng.random() < 0.6 else self._of_kind[Kind.HOLTER])
        host, mix, start_s, end_s = self._host(source, 1.5)
        is_wide = bool(np.isin(source.symbols[:50], WIDE_SYMBOLS).mean() > 0.5)
        fastest_bpm = MAX_BUNDLE_BRANCH_BPM if is_wide else rng.choice([190, 250])
        rate_bpm = rng.uniform(*((18, 45), (45, 100), *[(100, fastest_bpm)] * 4)[rng.integers(6)])
        beats_s = rhythms.supraventricular_times(start_s, end_s, rate_bpm, rng)
        retimed = rhythms.conducted_rhythm(source, mix, beats_s, rng, has_p=is_wide or rng.random() < 0.6)
        if rate_bpm < MAX_TALL_T_BPM and rng.random() < 0.3:
            retimed.samples += rhythms.tall_t_waves(beats_s, rate_bpm, rng) * retimed.height
        if rate_bpm < 45 and rng.random() < 0.4:
            retimed.samples += rhythms.p_waves(rng) * host.height
        retimed.samples += self._faint_noise(host.height)
        host.splice(retimed, start_s, end_s)
        return host

    def _standstill(self) -> Window:
        rng = self._rng
        source = self._pick(self._with_beats if rng.random() < 0.5 else self._of_kind[Kind.HOLTER])
        host, _, start_s, end_s = self._host(source, 3)
        p_waves = rhythms.p_waves(rng) * host.height * (rng.random() < 0.8)
        still = rhythms.without_beats(p_waves + self._faint_noise(host.height) / 2)
        if min(end_s, DURATION_S) - max(start_s, 0) > 0.4 * DURATION_S:
            # With no beats to set the scale, faint noise looks like any other, and P waves like plain beats.
            still.labels[:, [NOISE, *[BEAT] * bool(p_waves.any())]] = np.nan
        host.splice(still, start_s, end_s)
        return host

    def _no_heart(self) -> Window:
        rng = self._rng
        if (chance := rng.random()) < 0.2:
            samples = self._impostors[rng.integers(IMPOSTORS)]
        elif chance < 0.3:
            samples = lost_contact(rng)
        else:
            samples = self._artefacts.noise((WHITE, WHITE, MOTION)) + self._artefacts.noise() * rng.random()
        window = Window.unlabelled(samples / max(Window.unlabelled(samples).height, 0.05 * np.ptp(samples)))
        window.labels[:, [BEAT, VENTRICULAR_RHYTHM, NOISE]] = 0, 0, 1
        if rng.random() < 0.5:
            return window
        host, _, start_s, end_s = self._host(self._pick(self._with_beats), 2)
        window.samples *= host.height * 10 ** rng.uniform(-0.2, 0.8)
        host.splice(window, start_s, end_s)
        return host
