"""Three convolutional networks on spectrograms, to foresee AF (Matias 2020)."""
