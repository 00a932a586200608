"""What the verifier allows, and what it has found."""

from collections.abc import Callable

import numpy as np

ALLOWED = {
    "overload_mw": 1e-3,
    "constraint_error_mw": 1e-3,
    "price_error": 1e-3,
    "duality_gap": 1e-6,
    "forgone_surplus": 1e-2,
    "outside_bid_mw": 1e-5,
    "imbalance_mw": 1e-4,
    "pro_rata_error_mw": 1e-4,
    "rounding_error_mw": 1e-6,
    "total_error": 1e-2,
    "needless_zero_priced_mw": 1e-2,
    "needless_shadow_price": 1e-3,
    "fixed_overload_mw": 1e-3,
    "needless_fixed_cut_mw": 1e-2,
    "fixed_pro_rata_error_mw": 0.1,  # Giving room back stops at gains of under half of this.
}
NO_EFFECT = 1e-11  # In MW per MW: what arithmetic leaves of zero.
PRICE_NOISE = 1e-4  # A bid this close to its clearing price is marginal.


class Findings:
    def __init__(self) -> None:
        self.faults: list[str] = []
        self.figures = dict.fromkeys(ALLOWED, 0.0)

    def check(self, name: str, errors: np.ndarray | list[float], explain: Callable[[int], str]) -> None:
        """Record the largest of `errors`, and a fault if it is more than allowed or is not a number."""
        errors = np.nan_to_num(np.asarray(errors, float), nan=np.inf, posinf=np.inf)
        if not len(errors):
            return
        worst = int(errors.argmax())
        self.figures[name] = max(self.figures[name], float(errors[worst]))
        if count := int((errors > ALLOWED[name]).sum()):
            self.faults.append(explain(worst) + (f" There are {count - 1:,} more like it." if count > 1 else ""))
