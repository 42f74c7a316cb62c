import math
from datetime import date
from typing import Any

from django import forms
from django.http import QueryDict

from afweb.recordings.conclusion import standing_as
from afweb.recordings.models import EMERGENCY_SYMPTOMS, RecordingQuerySet, Symptom
from afweb.text import wording
from afweb.text.headlines import Tone
from detection.findings import Rhythm


class SymptomBoxes(forms.CheckboxSelectMultiple):
    def create_option(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        option = super().create_option(*args, **kwargs)
        option["attrs"]["data-emergency"] = option["value"] in EMERGENCY_SYMPTOMS
        return option


class SymptomsField(forms.MultipleChoiceField):
    """Shown by `recordings/notes_symptoms.html`."""

    widget = SymptomBoxes

    def __init__(self, label: str = "How did you feel?", advice: str = wording.EMERGENCY_ADVICE) -> None:
        super().__init__(label=label, choices=Symptom.choices, required=False)
        self.advice = advice


class NotesForm(forms.Form):
    symptoms = SymptomsField()
    note = forms.CharField(required=False, max_length=2000, widget=forms.Textarea(attrs={"rows": 2}))
    shown_version = forms.IntegerField(
        required=False, min_value=0, max_value=2**31 - 1, widget=forms.HiddenInput
    )


class WindowForm(forms.Form):
    """A stretch of a recording, which is cut to its ends."""

    from_s = forms.FloatField()
    to_s = forms.FloatField()

    def __init__(self, query: QueryDict, duration_s: float, longest_s: float = math.inf) -> None:
        super().__init__(query)
        self._duration_s, self._longest_s = duration_s, longest_s

    def clean(self) -> None:
        if self.errors:
            raise forms.ValidationError("Give from_s and to_s, as numbers of seconds.")
        from_s, to_s = self.window_s
        if from_s >= to_s:
            raise forms.ValidationError("None of this recording lies between from_s and to_s.")
        if to_s - from_s > self._longest_s:
            raise forms.ValidationError(f"Ask for at most {self._longest_s} seconds at a time.")

    @property
    def window_s(self) -> tuple[float, float]:
        return max(self.cleaned_data["from_s"], 0), min(self.cleaned_data["to_s"], self._duration_s)

    @property
    def first_error(self) -> str:
        return str(self.non_field_errors()[0])


class DecisionForm(forms.Form):
    analysis = forms.IntegerField()
    episode = forms.IntegerField()
    decision = forms.ChoiceField(choices=[(word, word) for word in ("confirm", "reject", "undo")])

    @property
    def is_confirmed(self) -> bool | None:
        return {"confirm": True, "reject": False}.get(self.cleaned_data["decision"])


class DayField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(required=False, widget=forms.DateInput(attrs={"type": "date"}), **kwargs)

    def validate(self, value: date | None) -> None:
        if value and not 1900 <= value.year <= 2999:
            raise forms.ValidationError(self.error_messages["invalid"])


class HistoryFilter(forms.Form):
    rhythm = forms.ChoiceField(
        label="Result",
        required=False,
        choices=[
            ("", "Any"),
            (Tone.URGENT.value, wording.URGENT_SHORT_TITLE),
            *(
                (rhythm.value, "AF or possible AF" if rhythm is Rhythm.AF else title)
                for rhythm, title in wording.SHORT_TITLES.items()
            ),
        ],
    )
    since = DayField(label="From")
    until = DayField(label="To")

    def narrow(self, recordings: RecordingQuerySet) -> RecordingQuerySet:
        """Applies the valid fields; the others show their error."""
        self.is_valid()
        if verdict := self.cleaned_data.get("rhythm"):
            recordings = standing_as(recordings, verdict)
        lookups = {"since": "started_at__date__gte", "until": "started_at__date__lte"}
        return recordings.filter(
            **{lookup: day for name, lookup in lookups.items() if (day := self.cleaned_data.get(name))}
        )
