"""How much of the grid's capability is on offer."""

from dataclasses import dataclass

import numpy as np

from portal.errors import Refused


@dataclass(frozen=True, slots=True)
class Release:
    """A share of every rating, given out in equal parts over `rounds`.

    The *baseline* is the flow of the rights held before round 1. With a `step`, all rounds together add at most that
    share of a rating to it.
    """

    capability: float = 1.0
    round_number: int = 1
    rounds: int = 1
    step: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.capability < float("inf"):
            raise Refused("Give the capability as a share of the ratings, such as 0.5.", field="capability")
        if not 1 <= self.round_number <= self.rounds:
            raise Refused(f"Give a round from 1 to the number of rounds, {self.rounds}.", field="round_number")
        if self.step is not None and not 0 <= self.step <= 1:
            raise Refused("Give the step as a share from 0 to 1, such as 0.05.", field="step")

    @property
    def portion(self) -> float:
        """The part of the room above the baseline that this round and those before it give out."""
        return self.round_number / self.rounds

    def limit_mw(self, rating_mw: np.ndarray, baseline_mw: np.ndarray) -> np.ndarray:
        room_mw = np.maximum(self.capability * rating_mw - baseline_mw, 0)
        if self.step is not None:
            room_mw = np.minimum(room_mw, self.step * rating_mw)
        return baseline_mw + self.portion * room_mw
