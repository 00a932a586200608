"""What a position is worth and what it risks: its mark, its proxy and its settlement risk (SRFA)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from assurance.calculation.contracts import Contract, Schedule
from assurance.calculation.history import History, Sample
from assurance.calculation.marks import Mark, Marks, later, prices_paid
from assurance.calculation.parameters import Parameters
from assurance.calculation.positions import Book, Books, pairs_of
from markets.grid.awards import Award, Path
from markets.grid.rights import Bid, Right
from portal.products import Hedge, Side, TimeClass
from portal.terms import Month, Term

MWH_PLACES = 6  # Tenths of a MW that cancel leave binary noise, which must not pass for a position.
NOISE = 1e-9


@dataclass(frozen=True)
class Market:
    """All that a requirement depends on besides the portfolio. `settled_to` is the first day not yet settled."""

    today: date
    settled_to: date
    parameters: Parameters
    history: History
    marks: Marks

    def schedule(self, monthly: Collection[Month] = ()) -> Schedule:
        """`monthly` are the months that one portfolio deals in singly, whether or not they have been auctioned."""
        calendar, years = self.parameters.calendar, self.parameters.horizon_years
        end = date.max if years is None else calendar.planning_year(calendar.planning_year_of(self.today) + years).end
        return Schedule(calendar, self.today, Term(self.settled_to, end), self.marks.months_auctioned.union(monthly))


class Valuer:
    """Values one portfolio. Its own awards mark their paths where the market knows no price as late."""

    def __init__(self, market: Market, awards: Iterable[Award]) -> None:
        self.market = market
        self._own_marks = Marks(market.parameters.calendar, prices_paid(awards))
        self._samples: dict[TimeClass, dict[Path, Sample | None]] = defaultdict(dict)

    def _sampled(self, paths: Iterable[Path], time_class: TimeClass) -> dict[Path, Sample | None]:
        known = self._samples[time_class]
        if new := dict.fromkeys(path for path in paths if path not in known):
            known |= new | self.market.history.samples(new, time_class)
        return known

    def _marks(self, contract: Contract, paths: Collection[Path]) -> dict[Path, Mark]:
        marks = self.market.marks.of(contract, paths)
        oldest = min((mark.auction_date for mark in marks.values()), default=None) if len(marks) == len(paths) else None
        if oldest is None or self._own_marks.has_later(contract, oldest):
            for path, own in self._own_marks.of(contract, paths).items():
                marks[path] = later(marks.get(path), own) or own
        return marks

    def _multiplier(self, contract: Contract) -> float:
        rules = self.market.parameters
        return rules.annual_multiplier if contract.is_annual else rules.monthly_multiplier

    def _proxies(self, sample: Sample | None, mark: Mark | None, multiplier: float) -> tuple[float, float, float]:
        """The proxy along the path, the proxy against it, and the price whose sign says which is counterflow."""
        rules = self.market.parameters
        proxy = multiplier * (sample.deviation if sample else rules.unmeasured_deviation)
        price = mark.rate if mark else sample.mean if sample else 0.0
        if abs(price) < NOISE:
            return proxy, proxy, 0.0
        raised = proxy * rules.counterflow_factor
        return (raised, proxy, price) if price < 0 else (proxy, raised, price)

    def value(self, books: Books) -> None:
        for time_class in TimeClass.ALL_HOURS.parts:
            of_class = [book for contract, book in books.items() if contract.time_class is time_class]
            samples = self._sampled((path for book in of_class for path in book), time_class)
            for book in of_class:
                self._value(book, samples)

    def _value(self, book: Book, samples: dict[Path, Sample | None]) -> None:
        marks, multiplier = self._marks(book.contract, book), self._multiplier(book.contract)
        for path, position in book.items():
            if not position.has_obligations:
                continue
            sample, mark = position.sample, position.mark = samples[path], marks.get(path)
            along, against, price = self._proxies(sample, mark, multiplier)
            net = position.net_mwh = round(position.net_mwh, MWH_PLACES)
            direction = position.direction
            position.is_counterflow = price * direction < 0
            position.proxy = along if direction > 0 else against
            position.srfa = abs(net) * position.proxy
            position.srfa_with_bids = max(
                (net + position.bid_mwh_along) * along, (position.bid_mwh_against - net) * against
            )
            position.obligation = position.cost - position.marked_mwh * mark.rate if mark else 0.0

    def riskiest_proxy(self, contract: Contract, paths: Sequence[Path]) -> float:
        """The highest proxy among these paths, each in its own direction."""
        signed = [path.canonical() for path in paths]
        canonical = [path for path, _ in signed]
        samples, marks = self._sampled(canonical, contract.time_class), self._marks(contract, canonical)
        multiplier = self._multiplier(contract)
        return max(self._proxies(samples[path], marks.get(path), multiplier)[sign < 0] for path, sign in signed)


def history_faults(rows: Sequence[Bid | Right], history: History) -> dict[int, str]:
    """Why a row's risk cannot be measured, by its index. Options and offers to sell need no history.

    A network service right's fault goes to its first row.
    """
    grouped: dict[object, list[int]] = defaultdict(list)
    for place, row in enumerate(rows):
        if row.hedge is Hedge.OBLIGATION and not (isinstance(row, Bid) and row.side is Side.SELL):
            name = row.bid_id if isinstance(row, Bid) else row.right_id
            grouped[(row.participant, name) if row.is_leg else place].append(place)
    needs = [
        (places[0], path, rows[places[0]].time_class)
        for places in grouped.values()
        for path in pairs_of([rows[place] for place in places])
    ]
    return path_faults(needs, history)


def path_faults(needs: Sequence[tuple[int, Path, TimeClass]], history: History) -> dict[int, str]:
    """For each numbered need whose path has no usable history in its class, the reason."""
    faults: dict[int, str] = {}
    for part in TimeClass.ALL_HOURS.parts:
        wanted = [(place, path) for place, path, time_class in needs if part in time_class.parts]
        paths = {path for _, path in wanted}
        reasons = {path: history.fault(path, part) for path in paths - history.samples(paths, part).keys()}
        faults = {place: reasons[path] for place, path in wanted if path in reasons} | faults
    return dict(sorted(faults.items()))
