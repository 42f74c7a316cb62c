"""Rhythms other than AF, and how soon a doctor should see them."""
