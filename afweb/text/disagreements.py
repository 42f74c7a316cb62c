"""Words for wherever a verdict is not simply what its charts make it look like."""

from collections.abc import Mapping

from afweb.text.wording import CLASSIFIER_NAMES, SHORT_TITLES
from detection.findings import DecidedBy, Rhythm, Urgency
from detection.stored_analysis import AnyAnalysis

# Verdicts that are safer to give than each largest probability, if it should be wrong.
MORE_CAUTIOUS = {
    Rhythm.NORMAL: (Rhythm.OTHER, Rhythm.AF, Rhythm.NOISY),
    Rhythm.OTHER: (Rhythm.AF, Rhythm.NOISY),
    Rhythm.AF: (Rhythm.NOISY,),
    Rhythm.NOISY: (),
}


def disagreement(result: AnyAnalysis) -> str:
    """Empty if the verdict, the pie and both columns agree."""
    rhythm = result.rhythm
    if result.urgency == Urgency.URGENT:
        return (
            "The warning comes from a separate check for dangerous rhythms. The classifiers do not look for "
            "those, so nothing that they say makes it less urgent."
        )
    if result.decided_by == DecidedBy.EVENT:
        return (
            "This result comes from a separate check for pauses and for fast, slow or unexplained rhythms. "
            "The classifiers can miss those, so their votes do not count."
        )
    if result.decided_by == DecidedBy.SIGNAL_CHECK:
        return "The signal failed a basic quality check, so the classifiers' votes do not count."
    forest, network = (_largest(result.classifiers[name], rhythm) for name in CLASSIFIER_NAMES)
    largest = _largest(result.probabilities, rhythm)
    sentences = []
    if forest != network:
        sentences.append(f"The forest chose {_quoted(forest)} and the network {_quoted(network)}.")
    elif forest != largest:
        sentences.append(f"The forest and the network both chose {_quoted(forest)}.")
    if sentences and has_stronger_models(result):
        sentences.append("The pie comes from stronger models, which weigh more of the ECG than those two do.")
    if largest != rhythm:
        sentences.append(f"The largest slice is {_quoted(largest)}, but {_why_not(largest, rhythm, result)}")
    elif sentences:
        sentences.append("This result is less sure than when they all agree.")
    if rhythm is not Rhythm.AF and Rhythm.AF in (forest, network, largest):
        sentences.append("AF is not ruled out, so record again.")
    return " ".join(sentences)


def has_stronger_models(result: AnyAnalysis) -> bool:
    return bool(result.classifiers.keys() - CLASSIFIER_NAMES.keys())


def _why_not(largest: Rhythm, rhythm: Rhythm, result: AnyAnalysis) -> str:
    if rhythm in MORE_CAUTIOUS[largest]:
        return f"afweb shows the more cautious result, {_quoted(rhythm)}."
    if result.af_burden is not None:
        return f"the charts cover only 30 seconds. The whole recording's result is {_quoted(rhythm)}."
    if largest is Rhythm.NOISY:
        return f"the beats are clear enough to show a finding, so the result is {_quoted(rhythm)}."
    return f"the evidence for that is not strong enough, so the result is {_quoted(rhythm)}."


def _largest(probabilities: Mapping[str, float], verdict: Rhythm) -> Rhythm:
    """A tie goes to the verdict."""
    return max(Rhythm, key=lambda rhythm: (probabilities[rhythm], rhythm is verdict))


def _quoted(rhythm: Rhythm) -> str:
    return f"“{SHORT_TITLES[rhythm]}”"
