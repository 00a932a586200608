"""The ceilings on a request, in each kind of step."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from allocation.calculations.entitlement import entitlement_mw
from allocation.calculations.holdings import CLASS_A, Held, Stage, most_mw, of_kind
from portal import numerals
from portal.amounts import cut_mw
from portal.terms import Term

ZERO = Decimal("0.0")
STAGE_1 = (Stage.STAGE_1A, Stage.STAGE_1B)
STAGE_2 = (Stage.STAGE_2_ROUND_1, Stage.STAGE_2_ROUND_2)


@dataclass(frozen=True)
class Ceiling:
    """One ceiling on a request. Requests with the same `key` share it. `workings` says where `limit_mw` comes from."""

    key: Hashable
    label: str
    workings: str
    limit_mw: Decimal
    held_mw: Decimal
    requested_mw: Decimal

    @property
    def used_mw(self) -> Decimal:
        return self.held_mw + self.requested_mw

    @property
    def left_mw(self) -> Decimal:
        return cut_mw(max(self.limit_mw - self.used_mw, ZERO))

    @property
    def explanation(self) -> str:
        left, limit, used, asked = map(numerals.mw, (self.left_mw, self.limit_mw, self.held_mw, self.requested_mw))
        return f"{self.label} has {left} MW left: {limit} MW ({self.workings}), less {used} held and {asked} requested."


class Eligibility(NamedTuple):
    """`reason` says why `quantity_mw` is not all that was requested."""

    quantity_mw: Decimal
    reason: str = ""
    ceilings: Sequence[Ceiling] = ()


class Load(NamedTuple):
    """One supplier's load in a zone, with the rights that it holds against it."""

    key: Hashable
    zone: str
    peak_mw: Decimal
    nsr_mw: Decimal
    held: Sequence[Held]


class Cover(NamedTuple):
    """A contract or a reservation, with the rights that rest on it. An ownership has a `share` of its generator."""

    id: int
    title: str
    quantity_mw: Decimal
    share: Decimal | None
    held: Sequence[Held]


class Station(NamedTuple):
    """A generator, with all holders' Class A rights from it."""

    name: str
    capability_mw: Decimal
    held: Sequence[Held]


class ResourceShare(NamedTuple):
    """A resource of a zone, and a supplier's share of the zone's peak load."""

    source_id: int
    name: str
    resource_mw: Decimal
    share: Decimal

    @property
    def limit_mw(self) -> Decimal:
        return cut_mw(self.resource_mw * self.share)


class StepRules(NamedTuple):
    """Class A rights are paid for in kind, and so count against peak load, where ARRs are nominated."""

    stage: Stage
    pays_in_kind: bool
    stage_1a_load_share: Decimal
    stage_1a_reservation_share: Decimal


def tightest(ceilings: Iterable[Ceiling]) -> Ceiling:
    return min(ceilings, key=lambda ceiling: ceiling.left_mw)


def generator_key(name: str) -> Hashable:
    return "generator", name


class Tally:
    """A step's ceilings, with the MW that have been requested under each so far."""

    def __init__(self, rules: StepRules) -> None:
        self.rules = rules
        self.requested_mw: dict[Hashable, Decimal] = defaultdict(Decimal)

    def count(self, ceilings: Sequence[Ceiling], requested_mw: Decimal) -> Eligibility:
        """Count the MW of a request that its ceilings allow."""
        ceiling = tightest(ceilings)
        mw = min(requested_mw, ceiling.left_mw)
        for each in ceilings:
            self.requested_mw[each.key] += mw
        return Eligibility(mw, ceiling.explanation if mw < requested_mw else "", ceilings)

    def _ceiling(self, key: Hashable, label: str, workings: str, limit_mw: Decimal, held_mw: Decimal = ZERO) -> Ceiling:
        return Ceiling(key, label, workings, cut_mw(limit_mw), held_mw, self.requested_mw[key])

    def contract(self, cover: Cover, term: Term) -> Ceiling:
        workings = f"{numerals.percent(cover.share, 1)} of the generator" if cover.share else "as filed"
        label, held_mw = f"Your contract “{cover.title}”", most_mw(cover.held, term)
        return self._ceiling(("contract", cover.id), label, workings, cover.quantity_mw, held_mw)

    def class_a(self, load: Load, factor: Decimal, cover: Cover, station: Station, term: Term) -> list[Ceiling]:
        workings = f"load factor {factor.normalize():f} × peak load {numerals.mw(load.peak_mw)} MW"
        entitled = entitlement_mw(load.peak_mw, factor), most_mw(of_kind(load.held, CLASS_A), term)
        capable = station.capability_mw, most_mw(of_kind(station.held, CLASS_A), term)
        return [
            self._ceiling((load.key, "entitlement"), f"Your entitlement in {load.zone}", workings, *entitled),
            self.contract(cover, term),
            self._ceiling(generator_key(station.name), station.name, "claimed capability, for all holders", *capable),
        ]

    def reservation(self, cover: Cover, term: Term) -> Ceiling:
        share = self.rules.stage_1a_reservation_share if self.rules.stage == Stage.STAGE_1A else Decimal(1)
        label, workings = f"Your reservation “{cover.title}”", f"{numerals.percent(share)} of what you reserved"
        figures = share * cover.quantity_mw, most_mw(cover.held, term)
        return self._ceiling(("contract", cover.id), label, workings, *figures)

    def _held_mw(self, load: Load, term: Term, *stages: Stage) -> Decimal:
        """Class A MW where they are paid for in kind, and the ARRs of these stages."""
        in_kind = self.rules.pays_in_kind
        return most_mw(
            (row for row in load.held if (in_kind if row.kind == CLASS_A else row.step_kind in stages)), term
        )

    def peak(self, load: Load, term: Term) -> Ceiling:
        """The one ceiling on an NSR nomination."""
        held_mw = self._held_mw(load, term, *STAGE_1, *STAGE_2) + load.nsr_mw
        workings = "shared by Class A rights, NSRs and ARRs" if self.rules.pays_in_kind else "shared by NSRs and ARRs"
        return self._ceiling((load.key, "peak"), f"Your peak load in {load.zone}", workings, load.peak_mw, held_mw)

    def stage_1(self, load: Load, resource: ResourceShare | None, term: Term) -> list[Ceiling]:
        ceilings = [self.peak(load, term)]
        if self.rules.stage == Stage.STAGE_1A:
            share = self.rules.stage_1a_load_share
            workings = f"{numerals.percent(share)} of peak load; Class A rights count"
            figures = share * load.peak_mw, self._held_mw(load, term, Stage.STAGE_1A)
            ceilings.append(self._ceiling((load.key, "1A"), "Your stage 1A amount", workings, *figures))
        if resource:
            workings = f"{numerals.percent(resource.share, 1)} of the zone's {numerals.mw(resource.resource_mw)} MW"
            taken = (row for row in load.held if row.source_id == resource.source_id and row.step_kind in STAGE_1)
            key, figures = (load.key, resource.source_id), (resource.limit_mw, most_mw(taken, term))
            ceilings.append(self._ceiling(key, f"Your share of {resource.name}", workings, *figures))
        return ceilings

    def stage_2(self, load: Load, term: Term) -> list[Ceiling]:
        left_mw = max(load.peak_mw - self._held_mw(load, term, *STAGE_1) - load.nsr_mw, ZERO)
        workings = f"half of the {numerals.mw(left_mw)} MW that stage 1 left"
        amount = self._ceiling((load.key, "2"), "Your amount for this round", workings, left_mw / 2)
        return [self.peak(load, term), amount]
