"""The pages and downloads of recordings."""
