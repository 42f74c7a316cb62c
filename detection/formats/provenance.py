"""What afweb's own exports say that their formats have no field for, as a few fixed words in the header."""

from dataclasses import dataclass, replace

from detection.ecg import Unit
from detection.formats.reading import DeviceVerdict, Reading
from detection.formats.series import Series
from detection.formats.units import calibrated_trace, unscaled_trace
from detection.trace import Trace

MAKER = "afweb"
SIMULATED = "simulated"
# X is EDF's mark for what is not known. The signal still needs a label, and gets `ECG`.
UNKNOWN_LEAD = "lead=X"
DEVICE_VERDICTS = {f"device={verdict}": verdict for verdict in DeviceVerdict}


@dataclass(frozen=True)
class Provenance:
    simulated: bool = False
    device_verdict: DeviceVerdict | None = None
    lead_known: bool = True

    @staticmethod
    def from_words(text: str) -> "Provenance":
        """Words that a later version may add are passed over."""
        words = text.split()
        verdict = next((DEVICE_VERDICTS[word] for word in words if word in DEVICE_VERDICTS), None)
        return Provenance(SIMULATED in words, verdict, UNKNOWN_LEAD not in words)

    @property
    def words(self) -> list[str]:
        return [
            *([SIMULATED] if self.simulated else []),
            *([f"device={self.device_verdict}"] if self.device_verdict else []),
            *([] if self.lead_known else [UNKNOWN_LEAD]),
        ]


def trace_of(
    values: Series,
    rate_hz: float,
    provenance: Provenance | None,
    *,
    stated: Unit | None,
    given: Unit | None,
    lead: str | None,
) -> Trace:
    """The unit in another program's file is checked against the beats' height. Ours is taken as it stands."""
    if provenance and not provenance.lead_known and lead == "ECG":
        lead = None
    if provenance and stated in (Unit.MILLIVOLT, Unit.COUNTS) and given in (None, stated):
        return unscaled_trace(values, rate_hz, gain_known=stated is Unit.MILLIVOLT, lead=lead)
    return calibrated_trace(values, rate_hz, stated=stated, given=given, lead=lead)


def applied(provenance: Provenance | None, reading: Reading) -> Reading:
    if provenance is None:
        return reading
    return replace(reading, simulated=provenance.simulated, device_verdict=provenance.device_verdict)
