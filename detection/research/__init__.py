"""Computes every figure in the documentation, and repeats the publications. Never imported when serving."""
