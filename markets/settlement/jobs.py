"""Settlement's background work."""

from markets.settlement.accrual import ACCRUE, accrue_daily, bring_up_to_date
from markets.settlement.monthly import SETTLE

__all__ = ["ACCRUE", "AFTER_PRICE_LOAD", "DAILY", "SETTLE"]

DAILY = [accrue_daily]
AFTER_PRICE_LOAD = [bring_up_to_date]
