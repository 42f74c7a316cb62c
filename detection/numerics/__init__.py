"""Arithmetic that every stage shares: medians, runs in a mask, and sets of time spans."""
