"""The published methods that afweb builds on, each repeated on the public databases."""
