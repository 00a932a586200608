"""The credit check that tests get unless they set `CREDIT_CHECK` to the real one."""

from decimal import Decimal

from markets.credit import Cover

REAL_CREDIT_CHECK = "assurance.credit_check.CreditCheck"


class AmpleCredit:
    """Everyone is covered, and every path has a history. Patch a method to see a refusal handled."""

    def history_faults(self, rows, *, now):
        return {}

    def review_bids(self, round_id, participant_ids, *, now):
        return [Cover(pk, Decimal("0.00"), Decimal("0.00")) for pk in sorted(participant_ids)]

    def trade_shortfalls(self, parties, move, *, now):
        return []

    def headroom_url(self, round_id):
        return f"/credit/rounds/{round_id}/"

    def changed(self, reason, participant_ids=None, *, now):
        pass
