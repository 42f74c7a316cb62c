"""A recording's samples and timeline in the database, from the first sample to deletion."""
