"""Training the event network."""
