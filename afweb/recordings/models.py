import uuid
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Protocol

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from afweb.accounts.models import User
from afweb.runtime.leases import Leased
from afweb.text import wording
from afweb.text.failures import Failure
from detection.ecg import MAX_STRIP_S
from detection.findings import Event, Flag, Rhythm, Urgency, events_from_json
from detection.stored_analysis import StoredAnalysis


class Source(models.TextChoices):
    UPLOAD = "upload", "Uploaded file"
    PULL = "pull", "Network sensor"
    PUSH = "push", "Device"
    BROWSER = "browser", "Sensor in the browser"


class State(models.TextChoices):
    RECEIVING = "receiving", "Recording"
    PENDING = "pending", "Being analysed"
    DONE = "done"
    FAILED = "failed", "Not analysed"


class Symptom(models.TextChoices):
    PALPITATIONS = "palpitations", "Racing or pounding heart"
    SKIPPED_BEATS = "skipped_beats", "Skipped beats"
    TIRED = "tired", "Tiredness"
    BREATHLESS = "breathless", "Short of breath"
    DIZZY = "dizzy", "Dizziness"
    CHEST_PAIN = "chest_pain", "Chest pain"
    FAINTED = "fainted", "Fainting"


EMERGENCY_SYMPTOMS = frozenset({Symptom.CHEST_PAIN, Symptom.FAINTED})


class RecordingQuerySet(models.QuerySet["Recording"]):
    def visible_to(self, viewer: User) -> "RecordingQuerySet":
        return self.filter(patient__in=User.objects.patients_visible_to(viewer), is_partial=False)

    def changeable_by(self, user: User) -> "RecordingQuerySet":
        return self.visible_to(user).filter(patient=user)

    def with_af_burden(self) -> "RecordingQuerySet":
        return self.filter(analysis__isnull=False).exclude(analysis__findings__af_burden=None)

    def live(self) -> "RecordingQuerySet":
        return self.filter(state=State.RECEIVING)


@dataclass(frozen=True)
class Signature:
    """The last review or addendum that gave a finding."""

    # A value of the review app's `Finding`, and its words.
    finding: str
    label: str
    doctor_name: str
    signed_at: datetime
    # The words of the first finding, if this one differs from it.
    corrects: str


class Signatures(Protocol):
    """All that this app needs to know of doctors' signatures. The review app, above it, supplies them."""

    def is_signed(self, recording: "Recording") -> bool: ...

    def latest(self, recording: "Recording") -> Signature | None: ...

    def prefetched(self, recordings: RecordingQuerySet) -> RecordingQuerySet:
        """So that the two above make no query."""

    def aliased(self, recordings: RecordingQuerySet) -> RecordingQuerySet:
        """With the latest signature's finding as `found` and its time as `found_at`, or nulls."""


class Recording(Leased):
    signatures: ClassVar[Signatures]

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    patient = models.ForeignKey(User, models.CASCADE, related_name="recordings")
    source = models.CharField(max_length=16, choices=Source)
    # Set for a file, which a doctor may have uploaded for the patient.
    uploaded_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    # A copy, so that renaming or reassigning a device never rewrites history.
    device_name = models.CharField(max_length=100, blank=True)
    simulated = models.BooleanField(default=False)
    file_format = models.CharField(max_length=100, blank=True)
    # A value of `detection.formats.reading.DeviceVerdict`.
    device_verdict = models.CharField(max_length=16, blank=True)
    arrived_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(default=timezone.now)
    # False for a file that gives no time: it is dated by its upload.
    start_known = models.BooleanField(default=True)
    # When samples last came or the state last changed: how the sweep tells stalled work from busy work.
    active_at = models.DateTimeField(default=timezone.now)

    rate_hz = models.FloatField()
    gain_known = models.BooleanField(default=True)
    lead = models.CharField(max_length=32, blank=True)
    # Gaps included, so this is also the index of the next sample.
    sample_count = models.BigIntegerField(default=0)
    target_duration_s = models.FloatField(null=True, blank=True)
    # The sample at which a timed recording's signal turned good.
    countdown_from = models.BigIntegerField(null=True, blank=True)
    # Not 0 only while the result shown is one of 0.1.0, which left out a timed recording's lead-in.
    analysed_from = models.BigIntegerField(default=0)
    # Where a stream's clock ran on and its samples did not: see `storage/breaks.py`.
    breaks = models.JSONField(default=list, blank=True)
    upload_digest = models.CharField(max_length=64, blank=True)

    state = models.CharField(max_length=16, choices=State, default=State.RECEIVING)
    # While a long recording is being stored or deleted, in many transactions. Nobody sees it meanwhile.
    is_partial = models.BooleanField(default=False)
    # Each is a `Failure` as JSON, or empty: see the properties `interruption` and `failure`.
    coded_interruption = models.JSONField(default=dict, blank=True)
    coded_failure = models.JSONField(default=dict, blank=True)
    # The share of a long analysis that is done. None until its turn comes.
    progress = models.FloatField(null=True, blank=True)
    analysis = models.OneToOneField("Analysis", models.SET_NULL, null=True, blank=True, related_name="+")
    # Those of its `LiveEpisodes`, kept when the analysis replaces that, as it may not find them again.
    live_urgent_events = models.JSONField(default=list, blank=True)

    # As they stand now. Only `symptoms.py` changes them, and it keeps each `NotesVersion`.
    symptoms = models.JSONField(default=list, blank=True)
    note = models.TextField(max_length=2000, blank=True)
    notes_version = models.PositiveIntegerField(default=0)

    objects = RecordingQuerySet.as_manager()

    class Meta:
        ordering = ["-started_at", "id"]
        indexes = [
            models.Index(fields=["patient", "-started_at"]),
            models.Index(fields=["state", "active_at"]),
            models.Index(fields=["active_at"], condition=Q(is_partial=True), name="partial_recordings"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["patient", "upload_digest"],
                condition=~Q(upload_digest=""),
                name="one_recording_per_upload",
            )
        ]

    def __str__(self) -> str:
        return f"Recording {self.id}"

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.id])

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.rate_hz

    @property
    def lead_in_s(self) -> float:
        return self.analysed_from / self.rate_hz

    @property
    def remaining_s(self) -> float | None:
        """None unless a countdown is running."""
        if self.target_duration_s is None or self.countdown_from is None:
            return None
        return max(self.target_duration_s - (self.sample_count - self.countdown_from) / self.rate_hz, 0)

    @property
    def is_long(self) -> bool:
        return self.duration_s - self.lead_in_s > MAX_STRIP_S

    @property
    def is_settled(self) -> bool:
        return self.state in (State.DONE, State.FAILED)

    @property
    def interruption(self) -> Failure | None:
        """Why nothing is arriving just now, or why the stream ended early."""
        return Failure.from_json(self.coded_interruption)

    @property
    def failure(self) -> Failure | None:
        """Why it could not be analysed."""
        return Failure.from_json(self.coded_failure)

    @property
    def is_signed(self) -> bool:
        return self.signatures.is_signed(self)

    @property
    def must_be_kept(self) -> bool:
        return bool(settings.KEEP_SIGNED_RECORDS) and self.is_signed

    @property
    def origin(self) -> str:
        return self.device_name or self.file_format or self.get_source_display()

    @property
    def device_verdict_label(self) -> str:
        return wording.DEVICE_VERDICTS.get(self.device_verdict, "")

    @property
    def only_device_found_af(self) -> bool:
        return self.device_verdict == Rhythm.AF and not (self.analysis and self.analysis.rhythm == Rhythm.AF)

    @property
    def symptom_labels(self) -> list[str]:
        return [symptom.label for symptom in Symptom if symptom in self.symptoms]

    @property
    def has_emergency_symptom(self) -> bool:
        return not EMERGENCY_SYMPTOMS.isdisjoint(self.symptoms)

    @property
    def events_raised_live(self) -> list[Event]:
        """The urgent events that were found while it was arriving, before and after its analysis."""
        following = getattr(self, "live_episodes", None)
        return events_from_json(following.urgent_events if following else self.live_urgent_events)


class NotesVersion(models.Model):
    """A recording's symptoms and note after one change. A signature names the version that its signer saw.

    Number 0 holds what was there before changes were dated, and has a row only where that is needed.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="notes_versions", db_index=False)
    number = models.PositiveIntegerField()
    symptoms = models.JSONField(default=list, blank=True)
    note = models.TextField(blank=True)
    # None for number 0, unless the audit trail showed the upgrade that it was saved after the review.
    saved_at = models.DateTimeField(null=True, default=timezone.now)
    # Empty if the patient saved it.
    doctor_name = models.CharField(max_length=150, blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["recording", "number"], name="one_notes_version_per_number")
        ]

    def __str__(self) -> str:
        return f"Notes {self.number} of {self.recording_id}"


class Chunk(models.Model):
    """A run of compressed samples: see `storage/samples.py`."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="chunks", db_index=False)
    number = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["recording", "number"], name="one_chunk_per_place")]

    def __str__(self) -> str:
        return f"Chunk {self.number} of {self.recording_id}"


class Piece(models.Model):
    """Samples of an open recording that do not fill a chunk yet: see `storage/samples.py`."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="pieces")
    at = models.BigIntegerField()
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"Piece at {self.at} of {self.recording_id}"


class Mark(models.Model):
    """A moment at which the patient felt something, by the clock from the start. See `marks.py`."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="marks")
    at_s = models.FloatField()

    class Meta:
        ordering = ["at_s"]
        constraints = [models.UniqueConstraint(fields=["recording", "at_s"], name="one_mark_per_moment")]

    def __str__(self) -> str:
        return f"Mark {self.pk} of {self.recording_id}"


class Analysis(models.Model):
    """What one version of the models said. Never changed: analysing again adds a row."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="analyses")
    created_at = models.DateTimeField(default=timezone.now)
    model_version = models.CharField(max_length=100)
    # The JSON of `afweb analyze`. The next three are copied out of it for lists and filters.
    findings = models.JSONField()
    rhythm = models.CharField(max_length=16)
    # Empty if it was made before afweb looked for dangerous rhythms.
    urgency = models.CharField(max_length=16, blank=True)
    heart_rate_bpm = models.FloatField(null=True)
    strip_beats_s = models.JSONField()
    # The patient's own, in log odds, if doctors' decisions had tuned it: see `episodes/thresholds.py`.
    af_threshold = models.FloatField(default=0)
    # It disagrees with a result that a doctor had ruled on, which is still the one shown.
    is_second_opinion = models.BooleanField(default=False)

    class Meta:
        verbose_name_plural = "analyses"
        indexes = [
            models.Index(fields=["rhythm"], condition=Q(is_second_opinion=True), name="second_opinions")
        ]

    def __str__(self) -> str:
        return f"Analysis {self.pk} of {self.recording_id}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("An analysis never changes. Add another instead.")
        super().save(*args, **kwargs)

    @property
    def title(self) -> str:
        return wording.TITLES[Rhythm(self.rhythm)]

    @property
    def is_urgent(self) -> bool:
        return self.urgency == Urgency.URGENT

    @cached_property
    def result(self) -> StoredAnalysis:
        """Read this, and not `findings`, unless the JSON is only being passed on."""
        # By the same columns as queries go by.
        return StoredAnalysis.from_json({**self.findings, "rhythm": self.rhythm, "urgency": self.urgency})

    @property
    def urgent_flags(self) -> list[str]:
        return [wording.FLAGS[flag] for flag in self.result.flags if flag != Flag.SHORT]


class TimelinePart(models.Model):
    """A long analysis's outline, or an hour of its beats: see `storage/timelines.py`."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="timeline_parts", db_index=False)
    number = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["analysis", "number"], name="one_part_per_place")]

    def __str__(self) -> str:
        return f"Timeline part {self.number} of analysis {self.analysis_id}"


class EpisodeDecision(models.Model):
    """A doctor's word on one of an analysis's episodes. Undoing it deletes the row."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="decisions", db_index=False)
    # Its place in the analysis's list.
    number = models.IntegerField()
    is_confirmed = models.BooleanField()
    doctor = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)
    # Both are copied out of the timeline, so that tuning and trends need not open it.
    score = models.FloatField(null=True)
    share_of_af = models.FloatField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["analysis", "number"], name="one_decision_per_episode")
        ]

    def __str__(self) -> str:
        return f"Decision on episode {self.number} of analysis {self.analysis_id}"


class Tuning(models.Model):
    """How a doctor has limited the tuning of a patient's threshold. Without a row, every decision counts."""

    patient = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    is_on = models.BooleanField(default=True)
    reset_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Tuning of patient {self.pk}"


class LiveEpisodes(models.Model):
    """The AF and the urgent events found so far in an open recording. Its analysis replaces this."""

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="live_episodes"
    )
    # In samples.
    followed_to = models.BigIntegerField(default=0)
    # Pairs of a start and an end, in seconds.
    spans = models.JSONField(default=list)
    # The sample up to which urgent events have been looked for.
    checked_to = models.BigIntegerField(default=0)
    # As in an analysis's JSON, in order of time.
    urgent_events = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Live episodes of {self.pk}"
