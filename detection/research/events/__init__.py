"""Cross-validation of the search for dangerous rhythms."""
