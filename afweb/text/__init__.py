"""The words for findings, features and failures. The terminal shares them, so they need no Django."""
