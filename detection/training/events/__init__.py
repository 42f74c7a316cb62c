"""Training and scoring the event network."""
