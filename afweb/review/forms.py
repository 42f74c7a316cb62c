from datetime import datetime
from typing import Any

from django import forms
from django.db.models import Q

from afweb.accounts.models import Role, User
from afweb.review import notices, risk, triage
from afweb.review.models import (
    MAX_COMMENT_LENGTH,
    CaseQuerySet,
    Finding,
    Preferences,
    Priority,
    RiskFactors,
)
from afweb.review.signing import Shown
from afweb.web.search_box import named

FINDING_STANDS = "I have read the symptoms and notes as they are now. The finding stands."
GROUP_LABELS = {
    **{priority.name.lower(): priority.label for priority in Priority},
    "overdue": "Over a day",
}


class InboxFilter(forms.Form):
    """It travels in the address from the inbox to each recording, so that "next" keeps to it."""

    show = forms.ChoiceField(required=False, choices=list(GROUP_LABELS.items()))
    patient = forms.CharField(required=False, max_length=150)
    of = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    seen = forms.DateTimeField(required=False)

    def value(self, name: str) -> Any:
        """A value that is not valid narrows nothing."""
        self.is_valid()
        return self.cleaned_data.get(name)

    @property
    def seen_at(self) -> datetime | None:
        seen_at: datetime | None = self.value("seen")
        return seen_at if seen_at and 2000 < seen_at.year < 3000 else None

    def of_patient(self, cases: CaseQuerySet) -> CaseQuerySet:
        if patient_id := self.value("of"):
            cases = cases.filter(patient=patient_id)
        words = self.value("patient")
        return cases.filter(patient__in=User.objects.filter(named(words))) if words else cases

    def narrow(self, cases: CaseQuerySet) -> CaseQuerySet:
        return self.of_patient(cases).filter(triage.groups().get(self.value("show"), Q()))


class WordsField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        widget = forms.Textarea(attrs={"rows": 2})
        super().__init__(required=False, max_length=MAX_COMMENT_LENGTH, widget=widget, **kwargs)

    def to_python(self, value: Any) -> str:
        # A browser counts a line break as one character, and sends two.
        return (super().to_python(value) or "").replace("\r\n", "\n")


class ShownForm(forms.Form):
    """The hidden fields of `review/shown.html`."""

    notes_version = forms.IntegerField(required=False, min_value=0)
    second_opinion = forms.IntegerField(required=False)

    @property
    def shown(self) -> Shown:
        return Shown(self.cleaned_data["notes_version"], self.cleaned_data["second_opinion"])


class SignForm(ShownForm):
    finding = forms.TypedChoiceField(
        choices=Finding.choices,
        coerce=Finding,
        error_messages=dict.fromkeys(["required", "invalid_choice"], "Choose a finding."),
    )
    comment = WordsField(label="Comment (optional)")
    analysis = forms.IntegerField(required=False)


class AddendumForm(ShownForm):
    text = WordsField(label="Addendum", help_text="The patient will read it.")
    finding = forms.TypedChoiceField(
        label="Finding (optional)",
        required=False,
        choices=[("", "None"), *Finding.choices],
        coerce=Finding,
        empty_value=None,
    )

    # The button that answers new symptoms without a word.
    stands = forms.BooleanField(required=False)

    def __init__(self, data: Any = None, *, needs_finding: bool) -> None:
        super().__init__(data, auto_id="addendum_%s")
        if needs_finding:
            self.fields["finding"].label = "Your finding now"
            self.fields["finding"].required = True
            self.fields["finding"].error_messages["required"] = "Choose a finding. It may be the same one."

    def clean(self) -> None:
        if self.errors or self.cleaned_data["text"] or self.cleaned_data["finding"]:
            return
        if self.cleaned_data["stands"]:
            self.cleaned_data["text"] = FINDING_STANDS
        else:
            self.add_error("text", "Write something, or choose a finding.")


class RiskForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = RiskFactors
        fields = [*risk.FACTORS, "age_band"]
        labels = {name: f"{label} ({points})" for name, (label, points) in risk.FACTORS.items()}

    def __init__(self, *args: Any, age_is_known: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if age_is_known:
            del self.fields["age_band"]
        else:
            bands = [(band.value, f"{band.label} ({points})") for band, points in risk.AGE_POINTS.items()]
            self.fields["age_band"] = forms.ChoiceField(label="Age", choices=bands, widget=forms.RadioSelect)


class PreferencesForm(forms.Form):
    """A box for each kind of notice that this person can get."""

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self.preferences = Preferences.of(user)
        self.kinds = notices.KINDS_FOR[Role(user.role)]
        for kind in self.kinds:
            is_on = kind not in self.preferences.muted_notices
            self.fields[kind.value] = forms.BooleanField(label=kind.label, required=False, initial=is_on)

    def save(self) -> None:
        self.preferences.muted_notices = [kind for kind in self.kinds if not self.cleaned_data[kind]]
        self.preferences.save()
