"""Rights in the register as the engine takes them, each with the weights that it was awarded with."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache

from markets.grid.inputs import GridInputs
from markets.grid.rights import Right
from markets.network.directory import Directory
from markets.network.grid import with_locations
from markets.network.models import NetworkModel, Weighting
from markets.network.weights import End, bus_weights
from markets.register.models import SETTLED
from markets.register.positions import LegRow, Position, legs_of, positions
from portal.accounts.models import Participant
from portal.amounts import apportion
from portal.products import Hedge, TimeClass
from portal.terms import Term

LEG_UNIT_MW = Decimal("0.000001")


def old_weights_name(name: str, version: int) -> str:
    """What files call a hub or zone under weights that are no longer its newest."""
    return f"{name} (weights {version})"


def scaled_legs(legs: Sequence[LegRow], mw: Decimal, unit: Decimal = LEG_UNIT_MW) -> list[LegRow]:
    """The legs of `mw` of a network service right. Sources and sinks still balance exactly."""
    scaled = []
    for sign in (-1, 1):
        side = [leg for leg in legs if leg.quantity_mw * sign > 0]
        shares = apportion(mw * sign, [abs(leg.quantity_mw) for leg in side], unit)
        scaled += [leg._replace(quantity_mw=share) for leg, share in zip(side, shares, strict=True)]
    return scaled


class Loader:
    """Turns positions into the engine's rights. Ask for `grid` last: it adds the old weights that they have used."""

    def __init__(self, directory: Directory | None = None) -> None:
        self.directory = directory or Directory()
        self.unmodelled: set[int] = set()  # Rights that were left out, as an end of theirs is in no model.
        self._versions = dict(Weighting.objects.values_list("pk", "version"))
        self._old_ends: dict[str, End] = {}
        self._codes = dict(Participant.objects.values_list("pk", "code"))

    def name(self, location_id: int, weighting_id: int | None) -> str | None:
        """What the engine calls an end of a right; None where it is in no model. A sell offer must use this too."""
        place = self.directory.by_id[location_id]
        if weighting_id is None or weighting_id == place.weighting_id:
            return place.name if place.is_in_model else None
        name = old_weights_name(place.name, self._versions[weighting_id])
        self._old_ends[name] = (location_id, weighting_id)
        return name

    def rights(self, rows: Sequence[Position], within: Term | None = None) -> list[Right]:
        """Holders go by their code, and terms are cut to `within`."""
        legs, name, found = legs_of(rows), cache(self.name), []
        term_of = cache(lambda start, end: Term(start, end).overlap(within) if within else Term(start, end))
        product_of = cache(lambda time_class, hedge: (TimeClass(time_class), Hedge(hedge)))
        ends: list[tuple[str | None, str | None, Decimal]]
        for row in rows:
            if not row.quantity_mw or not (term := term_of(row.start, row.end)):
                continue
            if row.source_id is None:
                named = [
                    (name(*leg[:2]), leg.quantity_mw)
                    for leg in scaled_legs(legs[row.right_id], row.quantity_mw)
                    if leg.quantity_mw
                ]
                ends = [("", end, mw) if mw > 0 else (end, "", -mw) for end, mw in named]
            else:
                source = name(row.source_id, row.source_weighting_id)
                ends = [(source, name(row.sink_id, row.sink_weighting_id), row.quantity_mw)]
            if any(None in end[:2] for end in ends):
                self.unmodelled.add(row.right_id)
                continue
            shared = (*product_of(row.time_class, row.hedge), term, self._codes[row.participant_id], str(row.right_id))
            found += [Right._make(end + shared) for end in ends]
        return found

    def held(
        self,
        term: Term,
        *,
        kinds: Iterable[str] = SETTLED,
        participant_ids: Iterable[int] | None = None,
        recorded_before: datetime | None = None,
    ) -> list[Right]:
        """What is held during the term, cut to it. ARRs are left out unless `kinds` asks for them."""
        rows = positions(term, kinds=kinds, participant_ids=participant_ids, recorded_before=recorded_before)
        return self.rights(rows, term)

    def grid(self, grid: GridInputs) -> GridInputs:
        if not self._old_ends:
            return grid
        weights = bus_weights(self._old_ends.values(), self.directory, NetworkModel.objects.require_active().stand_ins)
        buses = grid.network.bus_by_number
        old = {name: {b: w for b, w in weights[end].items() if b in buses} for name, end in self._old_ends.items()}
        return with_locations(grid, old)
