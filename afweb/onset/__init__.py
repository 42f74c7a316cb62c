"""Research: the onset risk curve that doctors see once an admin turns it on.

No verdict depends on it. It adds a panel to a long recording's page, and another to the System page.
"""
