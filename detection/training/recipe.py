"""The settings of a training run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    trees: int = 100
    epochs: int = 170
    boosting_rounds: int = 200
    waveform_steps: int = 6000
    timing_steps: int = 4000
    event_steps: int = 5000
    spectrogram_epochs: int = 20
    seed: int = 0
    jobs: int = 1

    def rfe15_notes(self, selection: str) -> dict[str, object]:
        return {"selection": selection, "trees": self.trees, "epochs": self.epochs, "seed": self.seed}
