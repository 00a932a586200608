import statistics
from random import Random

import pytest

from assurance.calculation.valuation import history_faults
from markets.grid.awards import Path
from portal.products import Hedge, Side
from tests.assurance.figures import ON, bid, history

AB = Path("A", "B")


def noise(seed, count=36):
    random = Random(seed)
    return [random.gauss(0, 5) for _ in range(count)]


def deviation(sources, sinks):
    return pytest.approx(statistics.stdev(sink - source for source, sink in zip(sources, sinks, strict=True)))


def test_a_sample_is_the_last_36_months_that_both_ends_have():
    a, b = noise(1, 40), noise(2, 40)
    assert history({"A": a, "B": b}).samples([AB], ON)[AB].deviation == deviation(a[4:], b[4:])
    assert history({"A": a, "B": [*b[:39], None]}).samples([AB], ON)[AB].deviation == deviation(a[3:39], b[3:39])


def test_a_young_node_borrows_its_zone_and_a_young_zone_its_designated_node():
    a, b, zone, designated = noise(1), noise(2, 6), noise(3, 20), noise(4)
    found = history({"A": a, "B": b, "ZONE": zone, "D": designated}, borrowing={"B": "ZONE", "ZONE": "D", "D": "ZONE"})
    assert found.samples([AB], ON)[AB].deviation == deviation(a, designated[:16] + zone[:14] + b)


@pytest.mark.parametrize(
    ("averages", "borrowing", "reason"),
    [
        ({"A": noise(1), "B": noise(2, 35)}, {}, "“B” has 35 complete months of on-peak prices, and no zone to borrow"),
        ({"A": noise(1)}, {"B": "ZONE"}, "“B” has 0 complete months of on-peak prices, counting those of “ZONE”"),
        ({"A": [*noise(1), None], "B": noise(2)}, {}, "share only 35 complete months"),
        ({"ZONE": noise(1)}, {"A": "ZONE", "B": "ZONE"}, "only ever had the same borrowed on-peak prices"),
        ({}, {}, "“A” has 0 complete months"),
    ],
)
def test_a_path_with_no_usable_history_is_refused_with_the_reason(averages, borrowing, reason):
    rows = [bid("AB", 1, hedge=Hedge.OPTION), bid("AB", 1, side=Side.SELL), bid("AB", 1)]
    faults = history_faults(rows, history(averages, borrowing=borrowing))
    assert list(faults) == [2]
    assert reason in faults[2]


def test_every_pair_of_a_network_service_bid_needs_a_history():
    steps = [bid("AB", 1, bid_id="0"), bid(("A", ""), 1), bid(("C", ""), 1), bid(("", "B"), 2)]
    assert list(history_faults(steps, history({"A": noise(1), "B": noise(2)}))) == [1]
