"""The three networks, trained whole or scored out of fold: by the source's split, and by person."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from detection.classifiers.sessions import open_session, output_of
from detection.ecg import Bools, Floats, Ints
from detection.research.publications.matias.network import BATCH_SIZE, Variant, fit_variants, scores_of
from detection.research.publications.matias.spectrograms import Pictures, spectrograms
from detection.training.cache import cached
from detection.training.onnx_export import drafted, keras_onnx, require_same_answers
from detection.training.onset.afpdb import Record
from detection.training.onset.moments import folds_by_person
from detection.training.progress import Progress, silently
from detection.training.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Pieces:
    pictures: Pictures
    # The one that each was cut from.
    records: list[Record]

    @staticmethod
    def of(records: list[Record]) -> "Pieces":
        cut = [spectrograms(record.ecg()) for record in records]
        owners = [record for record, pictures in zip(records, cut, strict=True) for _ in pictures]
        return Pieces(np.concatenate(cut), owners)

    def random_folds(self, fold_count: int, seed: int) -> Ints:
        """As if every piece were a person of its own."""
        return folds_by_person(range(len(self.records)), self._have_paf(), fold_count, seed)

    def person_folds(self, fold_count: int, seed: int) -> Ints:
        return folds_by_person([each.person for each in self.records], self._have_paf(), fold_count, seed)

    def record_means(self, scores: Floats) -> dict[Record, float]:
        owners = np.array(self.records)
        return {record: float(scores[owners == record].mean()) for record in dict.fromkeys(self.records)}

    def _have_paf(self) -> list[bool]:
        return [record.has_paf for record in self.records]


def out_of_fold(
    pieces: Pieces, folds: Ints, recipe: Recipe, cache: Path | None = None, progress: Progress = silently
) -> dict[Variant, Floats]:
    """Each piece's score from networks that never saw its fold, not even as the hybrid's start."""
    scores = {variant: np.empty(len(folds)) for variant in Variant}
    for fold in progress(numbers := np.unique(folds), "Training the networks", len(numbers)):
        is_test = folds == fold
        made_from = (recipe.spectrogram_epochs, recipe.seed, pieces.records, is_test.tolist())
        for variant, some in cached(
            cache, "matias-fold", made_from, partial(_fold, pieces, is_test, recipe)
        ).items():
            scores[variant][is_test] = some
    return scores


def _fold(pieces: Pieces, is_test: Bools, recipe: Recipe) -> dict[Variant, Floats]:
    records = [pieces.records[index] for index in np.flatnonzero(~is_test)]
    fitted = fit_variants(pieces.pictures[~is_test], records, recipe)
    return {variant: scores_of(network, pieces.pictures[is_test]) for variant, network in fitted}


def export_networks(pieces: Pieces, recipe: Recipe, folder: Path) -> list[str]:
    """Trained on every piece. Returns the names of the files."""
    fitted = fit_variants(pieces.pictures, pieces.records, recipe)
    networks = {f"onset_{variant}": network for variant, network in fitted}
    sample = pieces.pictures[:: -(-len(pieces.pictures) // BATCH_SIZE)]
    with drafted(folder, {name: keras_onnx(network) for name, network in networks.items()}) as draft:
        require_same_answers(
            {name: scores_of(network, sample) for name, network in networks.items()},
            {name: output_of(open_session(draft / f"{name}.onnx"), sample)[:, 0] for name in networks},
        )
    return [f"{name}.onnx" for name in networks]
