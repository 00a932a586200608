"""Where floats become money and MW."""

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
    whole = sum(map(Fraction, weights))
    exact = [units * Fraction(weight) / whole for weight in weights]
    shares = [share // 1 for share in exact]
    order = sorted(range(len(exact)), key=lambda i: (shares[i] - exact[i], -exact[i]))
    for i in order[: units - sum(shares)]:
        shares[i] += 1
    return [share * unit.copy_sign(total) + 0 for share in shares]
