"""How figures are written in a sentence, by the pages and the calculators alike."""

from decimal import Decimal

Figure = Decimal | float


def number(value: Figure, places: int = 0) -> str:
    return f"{value:z,.{places}f}".replace("-", "−")


def mw(value: Figure) -> str:
    return number(value, 1)


def percent(share: Figure, places: int = 0) -> str:
    return f"{number(share * 100, places)}%"
