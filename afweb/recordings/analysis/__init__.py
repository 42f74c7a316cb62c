"""From a stored recording to a stored result: when the analysis runs, where, and what is kept."""
