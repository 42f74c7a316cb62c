"""What the API takes and gives. The descriptions are those of the OpenAPI document."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from ninja import Field, Schema
from pydantic import BaseModel, ConfigDict

from afweb.recordings.conclusion import Conclusion, conclusion_of
from afweb.recordings.models import Recording, State
from afweb.reports.pdf import PaperSize
from afweb.review.models import Review
from afweb.review.signatures import review_of
from afweb.review.symptoms import account_of
from detection.findings import EventKind, Rhythm, Urgency

MAX_PAGE_ITEMS = 1000
UNCHECKED = "Null in a result of 0.1.0, which did not look for dangerous rhythms"


class Error(Schema):
    error: str = Field(description="The cause, fit to show to a person")


class UploadOptions(Schema):
    rate: str = Field("", description="Samples a second, for a file that does not state it")
    unit: str = Field("", description="`mV`, `uV`, `V` or `counts`, for a file that does not state it")
    lead: str = Field("", max_length=32, description="A name, or a number from 1. By default I, then II")
    patient: str = Field("", description="The patient's login. A doctor must give it")
    time_zone: str = Field(
        "", description="For a file whose time has no zone, as `Europe/Oslo`. By default UTC"
    )


class Paging(Schema):
    limit: int = Field(100, ge=0, description=f"More than {MAX_PAGE_ITEMS} counts as {MAX_PAGE_ITEMS}")
    offset: int = Field(0, ge=0)
    patient: str = Field("", description="Only the recordings of the patient with this login")


class Window(Schema):
    start_s: float = Field(0, ge=0, allow_inf_nan=False)
    end_s: float | None = Field(None, ge=0, allow_inf_nan=False, description="By default the end")


class Printing(Schema):
    paper: PaperSize = PaperSize.A4
    time_zone: str = Field("", description="Of the times in the report, as `Europe/Oslo`. By default UTC")


class AddendumOut(Schema):
    finding: str | None = Field(description="Given if the addendum names a finding")
    text: str
    doctor_name: str
    signed_at: datetime


class NotesChangeOut(Schema):
    saved_at: datetime | None
    added: list[str]
    removed: list[str]
    note: str | None = Field(description="Null if it did not change")


class ReviewOut(Schema):
    finding: str
    comment: str
    doctor_name: str
    signed_at: datetime
    addenda: list[AddendumOut] = Field(description="Oldest first. One may correct the finding")
    later_notes: list[NotesChangeOut] = Field(
        description="Changes to the symptoms and note that the signer had not seen, oldest first"
    )


class EventOut(Schema):
    kind: EventKind = Field(description="Later versions add kinds")
    start_s: float = Field(description="From the start of the recording")
    end_s: float
    rate_bpm: float | None = Field(description="Null where there are no beats to count")
    urgency: Urgency


class AnalysisOut(BaseModel):
    """The JSON of `afweb analyze`. Only some of its fields are described here."""

    model_config = ConfigDict(extra="allow")

    rhythm: Rhythm = Field(description="An urgent result is `af` or `other`, so read `urgency` first")
    urgency: Urgency | None = Field(
        None, description=f"That of the worst event, and `soon` for AF. {UNCHECKED}"
    )
    events: list[EventOut] | None = Field(None, description=f"In order of time. {UNCHECKED}")
    strip_start_s: float = Field(description="Where the part that the classifiers judged begins")
    strip_end_s: float | None = Field(None, description="Where that part ends. Null in a result of 0.1.0")


class ConclusionOut(Schema):
    by: Literal["doctor", "machine"]
    title: str = Field(description="The headline, fit to show to a person")
    advice: str
    rhythm: Rhythm = Field(description="For a doctor's finding, the verdict that agrees with it")
    finding: str | None = Field(description="The latest signed finding, if that is the conclusion")
    is_urgent: bool = Field(description="Whether it is a rhythm that can be dangerous")
    is_checked: bool = Field(description="False if afweb has not checked the recording for dangerous rhythms")


class RecordingOut(Schema):
    id: UUID
    state: State
    conclusion: ConclusionOut | None = Field(
        description="What it stands as now: the latest signed finding, else the machine's result. A later "
        "analysis that is urgent leads until a doctor answers it. Null while there is neither"
    )
    analysis: AnalysisOut | None = Field(description="The machine's result. Null until done")
    live_urgent_events: list[EventOut] = Field(
        description="Raised while it was being recorded. Until it is signed they need a doctor today, "
        "even if the analysis did not find them again"
    )
    failure: str | None = Field(description="Why the state is `failed`")
    review: ReviewOut | None = Field(description="The doctor's finding, once it is signed")
    patient: str = Field(description="The patient's login")
    started_at: datetime
    start_known: bool = Field(description="False if the file gave no time, and so is dated by its upload")
    arrived_at: datetime
    duration_s: float
    rate_hz: float
    gain_known: bool = Field(description="False if the millivolts are only nominal")
    lead: str | None
    simulated: bool
    symptoms: list[str]
    note: str


class Added(RecordingOut):
    is_new: bool


class Uploaded(Added):
    """The first new recording in the file, or else its first."""

    recordings: list[Added] = Field(description="Every recording in the file, such as a zip")
    errors: list[str] = Field(description="Why other parts of the file were not read")


class Page(Schema):
    items: list[RecordingOut]
    count: int = Field(description="On all pages together")


class Samples(Schema):
    rate_hz: float
    start_s: float = Field(description="The time of the first sample")
    gain_known: bool
    samples_mv: list[float | None] = Field(description="Unfiltered, and null in gaps")


def described(recording: Recording) -> dict[str, Any]:
    """The fields of `RecordingOut`."""
    analysis, review = recording.analysis, review_of(recording)
    return {
        "id": recording.id,
        "state": recording.state,
        "conclusion": described_conclusion(conclusion_of(recording)),
        "analysis": analysis.findings if analysis and recording.state == State.DONE else None,
        "live_urgent_events": recording.events_raised_live,
        "failure": str(recording.failure) if recording.failure else None,
        "review": review and _described_review(review),
        "patient": recording.patient.username,
        "started_at": recording.started_at,
        "start_known": recording.start_known,
        "arrived_at": recording.arrived_at,
        "duration_s": recording.duration_s,
        "rate_hz": recording.rate_hz,
        "gain_known": recording.gain_known,
        "lead": recording.lead or None,
        "simulated": recording.simulated,
        "symptoms": recording.symptoms,
        "note": recording.note,
    }


def described_conclusion(conclusion: Conclusion | None) -> dict[str, Any] | None:
    if conclusion is None:
        return None
    return {
        "by": "doctor" if conclusion.is_doctors else "machine",
        "title": conclusion.title,
        "advice": conclusion.advice,
        "rhythm": conclusion.rhythm,
        "finding": conclusion.signature.finding if conclusion.signature and conclusion.is_doctors else None,
        "is_urgent": conclusion.is_urgent,
        "is_checked": conclusion.is_checked,
    }


def _described_review(review: Review) -> dict[str, Any]:
    addenda = [
        AddendumOut(
            finding=each.finding or None,
            text=each.text,
            doctor_name=each.doctor_name,
            signed_at=each.signed_at,
        )
        for each in review.addenda.all()
    ]
    return {
        "finding": review.finding,
        "comment": review.comment,
        "doctor_name": review.doctor_name,
        "signed_at": review.signed_at,
        "addenda": addenda,
        "later_notes": account_of(review.recording).later if review.recording.notes_version else [],
    }
