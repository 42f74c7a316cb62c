"""A stored recording made ready for pages and reports: traces, charts, events and figures."""
