from itertools import product

import pytest

from afweb.recordings.display.feature_ranges import compare
from afweb.recordings.models import Analysis
from afweb.text.disagreements import disagreement
from afweb.text.feature_words import words_for
from afweb.text.wording import SHORT_TITLES
from detection.features.bank import BANK
from detection.findings import Rhythm
from detection.simulation import simulate
from detection.stored_analysis import StoredAnalysis
from tests.support.findings import made_up
from tests.support.people import add_recording, browser_of

RANGES = {"rr_mean_s": {"normal": [0.7, 0.8, 1.0], "af": [0.5, 0.6, 0.9]}}


def compared(value, name="rr_mean_s", ranges=RANGES):
    [[comparison]] = compare({name: value}, ranges).values()
    return comparison


def result(verdict, pie, forest, network, *, full=False, af_burden=None):
    def vote(choice):
        return {rhythm.value: 0.7 if rhythm == choice else 0.1 for rhythm in Rhythm}

    votes = {"random_forest": vote(forest), "neural_network": vote(network)}
    votes |= {"boosted_trees": vote(pie)} if full else {}
    return StoredAnalysis.from_json(
        made_up(rhythm=verdict, probabilities=vote(pie), classifiers=votes, af_burden=af_burden)
    )


def test_every_feature_has_plain_words_of_its_own():
    assert [name for name in BANK if not words_for(name)] == []
    assert len({words_for(name)[1].title for name in BANK}) == len(BANK)


@pytest.mark.parametrize(
    ("value_s", "standing"),
    [
        (0.4, "Below both ranges"),
        (0.6, "Usual in AF"),
        (0.8, "Usual in both"),
        (0.95, "Usual in normal rhythm"),
        (1.0004, "Usual in normal rhythm"),
        (500, "Above both ranges"),
    ],
)
def test_the_words_and_the_drawing_agree_on_where_a_value_lies(value_s, standing):
    each = compared(value_s)
    under = [
        band.label
        for band in each.bands
        if 0 <= each.place_percent - band.start_percent <= band.width_percent + 0.02
    ]
    drawn = {"Usual in AF": ["AF"], "Usual in both": ["Normal", "AF"], "Usual in normal rhythm": ["Normal"]}
    assert (each.standing, under) == (standing, drawn.get(standing, []))
    assert 0 < each.place_percent < 100


def test_values_are_shown_in_everyday_units():
    each = compared(0.8123)
    assert (each.value_text.split(), each.bands[0].text.split()) == (
        ["812", "ms"],
        ["700", "to", "1,000", "ms"],
    )


def test_ranges_of_no_width_still_show():
    each = compared(0, ranges={"rr_mean_s": {"normal": [0, 0, 0], "af": [0, 0, 0]}})
    assert each.standing == "Usual in both"
    assert all(band.width_percent > 0 for band in each.bands)


def test_the_page_opens_all_15(recording):
    text = browser_of(recording.patient).get(recording.get_absolute_url()).text
    assert "Why this result" in text
    assert text.count('class="ranges"') == 15


def test_an_old_analysis_shows_without_ranges(recording):
    recording.analysis.findings["features"] = {
        "power_share_at_80_hz": 0.25,
        "retired_one": 3.0,
        "rr_mean_s": None,
    }
    Analysis.objects.update(findings=recording.analysis.findings)
    text = browser_of(recording.patient).get(recording.get_absolute_url()).text
    assert all(
        words in text for words in ("near 80 Hz", "25%", "Retired one", "Not measured", "No usual range")
    )


def test_noise_is_not_compared_with_af(patient):
    recording = add_recording(patient, simulate("noisy", seed=1))
    text = browser_of(patient).get(recording.get_absolute_url()).text
    assert "describe the noise" in text
    assert "Usual in" not in text


@pytest.mark.parametrize("full", [False, True])
def test_any_chart_that_differs_from_the_verdict_is_named(full):
    for verdict, *charts in product(Rhythm, repeat=4):
        words = disagreement(result(verdict, *charts, full=full))
        assert bool(words) == (set(charts) != {verdict})
        assert all(f"“{SHORT_TITLES[chart]}”" in words for chart in charts if chart != verdict)


def test_stronger_models_are_credited_when_they_overrule_both_columns():
    words = disagreement(result(Rhythm.AF, "af", "other", "other", full=True))
    assert "both chose “Other”" in words
    assert "stronger models" in words


@pytest.mark.parametrize("af_burden", [None, 0.01])
def test_setting_af_aside_is_never_called_caution(af_burden):
    words = disagreement(result(Rhythm.OTHER, "af", "af", "af", af_burden=af_burden))
    assert "cautious" not in words
    assert ("whole recording" in words) == (af_burden is not None)


def test_a_vote_for_af_is_not_waved_away():
    assert "AF is not ruled out" in disagreement(result(Rhythm.OTHER, "normal", "af", "normal", full=True))
