"""The words that describe a right or a bid."""

from enum import StrEnum


class TimeClass(StrEnum):
    """The hours that a right covers."""

    ON_PEAK = "ON_PEAK"
    OFF_PEAK = "OFF_PEAK"
    ALL_HOURS = "24H"

    @property
    def label(self) -> str:
        return {"ON_PEAK": "On-peak", "OFF_PEAK": "Off-peak", "24H": "24H"}[self.value]

    @property
    def parts(self) -> tuple["TimeClass", ...]:
        """On-peak, off-peak or both."""
        return (TimeClass.ON_PEAK, TimeClass.OFF_PEAK) if self is TimeClass.ALL_HOURS else (self,)


class Hedge(StrEnum):
    """An obligation pays or charges; an option only ever pays."""

    OBLIGATION = "OBLIGATION"
    OPTION = "OPTION"

    @property
    def label(self) -> str:
        return self.value.capitalize()


class Side(StrEnum):
    BUY = "BUY"
    SELL = "SELL"

    @property
    def label(self) -> str:
        return self.value.capitalize()

    @property
    def sign(self) -> int:
        return 1 if self is Side.BUY else -1


def choices(words: type[TimeClass] | type[Hedge] | type[Side]) -> list[tuple[str, str]]:
    """Value and label pairs, for a model or form field."""
    return [(word.value, word.label) for word in words]
