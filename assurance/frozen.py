"""A snapshot's files: keeping them, working its figures out again from them, and handing them over."""

import hashlib
import io
import zlib
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from zipfile import ZIP_DEFLATED, ZipFile

from assurance.calculation.history import History
from assurance.calculation.marks import Marks
from assurance.calculation.parameters import Parameters
from assurance.calculation.requirement import Portfolio, Requirement, requirement
from assurance.calculation.valuation import Market
from assurance.formats import folder
from assurance.models import FrozenFile, Snapshot
from portal.accounts.models import User
from portal.calendar import MarketCalendar
from portal.terms import Month

Digests = tuple[tuple[str, str], ...]  # Each file's name and digest.


class File:
    def __init__(self, data: bytes) -> None:
        self.data, self.digest = data, hashlib.sha256(data).hexdigest()


def pack(files: folder.Files) -> dict[str, File]:
    return {name: File(data) for name, data in files.items()}


def keep(files: Iterable[File]) -> None:
    """Store those that are not stored yet."""
    wanted = {file.digest: file for file in files}
    new = wanted.keys() - set(FrozenFile.objects.filter(pk__in=wanted).values_list("pk", flat=True))
    rows = [FrozenFile(digest, zlib.compress(wanted[digest].data, 1)) for digest in sorted(new)]
    FrozenFile.objects.bulk_create(rows, ignore_conflicts=True)


def _read(digests: Digests) -> dict[str, bytes]:
    stored = FrozenFile.objects.in_bulk([digest for _, digest in digests])
    return {name: zlib.decompress(stored[digest].data) for name, digest in digests}


def _only(files: Mapping[str, str], *names: str) -> Digests:
    return tuple((name, files[name]) for name in names if name in files)


@lru_cache(maxsize=8)
def _parameters(digests: Digests) -> Parameters:
    return folder.parameters_from(_read(digests))


@lru_cache(maxsize=2)
def _history(digests: Digests, parameters: Parameters, month: Month) -> History:
    return folder.history_from(_read(digests), parameters, month)


@lru_cache(maxsize=2)
def _marks(digests: Digests, calendar: MarketCalendar) -> Marks:
    return folder.marks_from(_read(digests), calendar)


@lru_cache(maxsize=4)
def _portfolio(digests: Digests) -> Portfolio:
    return folder.portfolio_from(_read(digests))


class Reopened:
    """A snapshot's workings. They leave the bids out unless `with_bids`, which only their owner may have."""

    def __init__(self, snapshot: Snapshot, *, with_bids: bool) -> None:
        self.snapshot = snapshot
        self._files = {name: digest for name, digest in snapshot.files.items() if with_bids or name != folder.BIDS}

    @classmethod
    def for_reader(cls, snapshot: Snapshot, user: User) -> "Reopened":
        return cls(snapshot, with_bids=user.participant_id == snapshot.participant_id)

    @cached_property
    def market(self) -> Market:
        files, day = self._files, self.snapshot.day
        parameters = _parameters(_only(files, folder.RULES))
        history = _history(_only(files, folder.AVERAGES, folder.BORROWING), parameters, Month.of(day))
        marks = _marks(_only(files, folder.PATH_PRICES, folder.LOCATION_PRICES), parameters.calendar)
        return Market(day, self.snapshot.settled_to, parameters, history, marks)

    @cached_property
    def portfolio(self) -> Portfolio:
        return _portfolio(_only(self._files, folder.AWARDS, folder.BIDS))._replace(
            unbilled_settlement=self.snapshot.unbilled_settlement, unbilled_cost=self.snapshot.unbilled_cost
        )

    @cached_property
    def requirement(self) -> Requirement:
        return requirement(self.portfolio, self.market)

    def archive(self) -> bytes:
        """A ZIP of the calculator's inputs, with the command that reads them."""
        snapshot, out = self.snapshot, io.BytesIO()
        files, code = _read(tuple(self._files.items())), snapshot.participant.code
        with ZipFile(out, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for name, data in folder.completed(files, code, self.portfolio, snapshot.day, snapshot.settled_to).items():
                archive.writestr(name, data)
        return out.getvalue()
