from typing import Any

from django.core.management.base import CommandError

from portal.operations.installation import require_market
from portal.operations.management.base import OperatorCommand
from portal.operations.reconciliation import reconcile

MOST_SHOWN = 50


class Command(OperatorCommand):
    help = "Check the ledger, the register and feasibility against each other. Exit status 1 means a discrepancy."

    def handle(self, **options: Any) -> None:
        require_market()
        findings = reconcile()
        for finding in findings:
            self.stdout.write(f"{'FAILED' if finding.discrepancies else 'ok':<7}{finding.claim}")
            for discrepancy in finding.discrepancies[:MOST_SHOWN]:
                self.stdout.write(f"       - {discrepancy}")
            if (more := len(finding.discrepancies) - MOST_SHOWN) > 0:
                self.stdout.write(f"       … and {more:,} more.")
        if failed := sum(bool(finding.discrepancies) for finding in findings):
            raise CommandError(f"{failed} of {len(findings)} checks failed.", returncode=1)
        self.stdout.write(f"All {len(findings)} checks hold.")
