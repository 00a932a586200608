"""Allocation's windows, runs and chores."""

from allocation.class_a import lock_in, planning
from allocation.contracts import lapses
from allocation.steps import order, running, scheduling
from portal.runs.job import Job
from portal.windows.kinds import WindowKind

CLASS_A_WINDOW = WindowKind(
    "class_a",
    "Class A",
    check_open=order.check_open,
    check_close=lock_in.check_close,
    on_close=lock_in.on_close,
    on_cancel=scheduling.call_off,
)
NOMINATION_WINDOW = WindowKind(
    "allocation",
    "ARRs and NSR nominations",
    check_open=order.check_open,
    check_close=scheduling.check_close,
    on_close=scheduling.start_allocation,
    on_cancel=scheduling.call_off,
)

ALLOCATE = Job("allocation.allocate", running.allocate)
DECIDE_SHORT_TERM = Job("allocation.decide_short_term", running.decide_short_term)
CHECK_STANDING = Job("allocation.check_standing", lock_in.check_standing, queue="default")
REVIEW_CLASS_A = Job("allocation.review_class_a", planning.review_rights)

EVERY_TICK = [lock_in.give_due_notices]
DAILY = [lapses.lapse_contracts, lapses.send_reminders]
next_due = lock_in.next_due
