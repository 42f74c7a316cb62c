"""What the apps above this one can listen for."""

from django.dispatch import Signal

# Sent with `recording` once its new analysis is committed. A receiver's fault is logged and harms nothing.
analysed = Signal()

# Sent with `recording` once a new urgent event of an open recording is committed to its `LiveEpisodes`.
urgent_while_live = Signal()

# Sent with `recording` inside the transaction that changes its symptoms or note, which holds its lock.
notes_changed = Signal()

# Sent with `recording` and `viewer` when somebody asks for the recording's page.
opened = Signal()
