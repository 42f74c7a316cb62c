"""Cross-validation of the verdict that `full` gives on strips."""
