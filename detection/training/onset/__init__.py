"""Training the onset model, and measuring the accuracy that is stored with it."""
