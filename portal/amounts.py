"""Where floats become money and MW."""

import math
from collections.abc import Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction

CENT = Decimal("0.01")
TENTH_MW = Decimal("0.1")
SOLVER_NOISE_MW = Decimal("0.00001")


def _decimal(value: Decimal | float) -> Decimal:
    # Nine places drop binary noise, so that 2.675 is a half cent and not just under one.
    return value if isinstance(value, Decimal) else Decimal(f"{value:.9f}")


def to_cents(dollars: Decimal | float) -> Decimal:
    """Round to the cent, halves away from zero. Never gives −0.00."""
    return _decimal(dollars).quantize(CENT, ROUND_HALF_UP) + 0


def cut_mw(mw: Decimal | float) -> Decimal:
    """Cut down to 0.1 MW, taking a solver's 9.9999999 as 10."""
    exact = _decimal(mw)
    return (exact + SOLVER_NOISE_MW.copy_sign(exact)).quantize(TENTH_MW, ROUND_DOWN) + 0


def apportion(total: Decimal, weights: Sequence[Decimal | Fraction | int], unit: Decimal = CENT) -> list[Decimal]:
    """Split `total`, a whole number of units, in proportion to `weights`, so that the shares add up to it.

    Spare units go to the largest remainders; ties go to the larger weight, then to the earlier one.
    """
    units = int(abs(total) / unit)
    if not units:
        return [0 * unit for _ in weights]
    ratios = [weight.as_integer_ratio() for weight in weights]
    scale = math.lcm(*(denominator for _, denominator in ratios))
    parts = [numerator * (scale // denominator) for numerator, denominator in ratios]
    whole = sum(parts)
    shares = [units * part // whole for part in parts]
    order = sorted(range(len(parts)), key=lambda i: (-abs(units * parts[i] % whole), -abs(parts[i])))
    for i in order[: units - sum(shares)]:
        shares[i] += 1
    signed_unit = unit.copy_sign(total)
    return [share * signed_unit + 0 for share in shares]
