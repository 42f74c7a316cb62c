"""Whether a strip can be read at all, what it plainly shows, and the reason to give for its verdict."""
