"""What the scheduler does for import rights: it acts on the window's notices and close, and ends stale transfers."""

from icap import periods, transfers

WINDOW_KIND = periods.WINDOW_KIND
DAILY = [transfers.lapse_transfers]
