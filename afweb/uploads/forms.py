from typing import Any

from django import forms

from afweb.recordings.forms import SymptomsField
from detection.ecg import MAX_RATE_HZ, MIN_RATE_HZ, Unit

ADVICE_FOR_DOCTORS = (
    "Chest pain or fainting can be an emergency, whatever this recording shows. If the patient has not been "
    "assessed, call emergency services now. The patient will be given the same advice."
)


class AnswersForm(forms.Form):
    """What a file may not say about itself."""

    rate = forms.FloatField(
        label="Sampling rate (Hz)",
        required=False,
        min_value=MIN_RATE_HZ,
        max_value=MAX_RATE_HZ,
        error_messages=dict.fromkeys(
            ["min_value", "max_value"], f"It must be from {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz."
        ),
        help_text="Samples a second. Your device's manual or app gives it: a Polar H10 takes 130. "
        "A wrong rate gives a wrong result, so do not guess.",
        widget=forms.NumberInput(attrs={"inputmode": "decimal"}),
    )
    unit = forms.ChoiceField(
        required=False,
        choices=[
            ("", "Work it out from the file"),
            (Unit.MILLIVOLT.value, "Millivolts (mV)"),
            (Unit.MICROVOLT.value, "Microvolts (µV)"),
            (Unit.VOLT.value, "Volts (V)"),
            (Unit.COUNTS.value, "Raw counts"),
        ],
    )
    lead = forms.CharField(
        required=False,
        max_length=32,
        help_text="A name or a number, for a file with several. Lead I is preferred, then II.",
    )


class SymptomsForm(forms.Form):
    symptoms = SymptomsField()

    def __init__(self, *args: Any, is_for_doctor: bool = False) -> None:
        super().__init__(*args)
        if is_for_doctor:
            self.fields["symptoms"] = SymptomsField("How did the patient feel?", ADVICE_FOR_DOCTORS)


class OfferForm(forms.Form):
    """A file as the browser describes it."""

    name = forms.CharField(max_length=1024, strip=False)
    size_bytes = forms.IntegerField(min_value=0)
    modified_ms = forms.IntegerField()
