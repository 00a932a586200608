import re

import numpy as np
import pytest

from markets.grid.network import Branch, Bus
from markets.grid.readers import inspect_network, read_network
from portal.errors import BadInput
from portal.tables.source import Source
from tests.markets.formats.samples import NETWORK, REAL_NETWORKS, needs_real_networks, raw, source


def test_buses_lines_and_transformers():
    assert NETWORK.name == "Seven buses"
    assert NETWORK.buses[:3] == (
        Bus(1, "Elm", 345, 1, 9, 0, 250),
        Bus(2, "O'Neil/A, B", 345, 1, 9),
        Bus(3, "Ash", 138, 2, 9, 47),
    )
    assert [bus.number for bus in NETWORK.buses if not bus.in_service] == [7]
    assert NETWORK.branches[1] == Branch(2, 1, 2, 0.1, 1, 100, 120, 130, circuit="2")
    assert NETWORK.branches[6] == Branch(7, 2, 3, 0.08, 1.05, 90, 95, name="Ash bank")
    # The star's legs are half of 0.3 + 0.4 − 0.5, of 0.3 + 0.5 − 0.4 and of 0.4 + 0.5 − 0.3.
    assert [b[1:6] for b in NETWORK.branches[7:]] == [
        (1, 11, 0.1, 1, 300),
        (4, 11, 0.2, 1.02, 200),
        (5, 11, 0.3, 1, 100),
    ]


@pytest.mark.parametrize("version", range(29, 36))
def test_every_version_gives_the_same_network(version):
    report = inspect_network(source(raw(version)))
    assert report.format == f"PSS/E RAW {version}"
    assert (report.network.buses, report.network.branches) == (NETWORK.buses, NETWORK.branches)
    assert [item.message for item in report.not_modelled] == ["Not modelled: two-terminal DC lines (1)."]


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r", (?!B')", " ", raw()),
        raw().replace("0.1,", "1.0D-01,").replace("Q\n", ""),
        "@!IC, SBASE\n" + raw().replace("0 / next\n", " 0\n@! I, J\n\n"),
        raw(30).replace(", 30, 0, 1, 60.00", ""),
        raw(33).replace(", 33, 0, 1, 60.00", ""),
        raw().replace("0 / next\n3, '1', 1, 0, 19\n0 / next", "0 / END OF LOAD DATA, BEGIN GENERATOR DATA"),
    ],
)
def test_other_ways_to_write_the_same_file(text):
    network = read_network(source(text))
    assert (network.buses, network.branches) == (NETWORK.buses, NETWORK.branches)


@pytest.mark.parametrize(
    ("cw", "windings"),
    [(1, ("1.05, 0", "0.95, 0")), (2, ("362.25, 0", "131.1, 0")), (3, ("1.15, 315", "0.95, 0"))],
)
@pytest.mark.parametrize(("cz", "impedance"), [(1, "0.06, 0.08, 50"), (2, "0.03, 0.04, 50"), (3, "1.5e6, 0.05, 50")])
def test_a_transformer_is_the_same_in_every_unit(cw, windings, cz, impedance):
    branch = read_network(source(raw(cw=cw, cz=cz, impedance=impedance, windings=windings))).branches[6]
    assert branch.tap == pytest.approx(1.05 / 0.95)
    assert branch.reactance * branch.tap == pytest.approx(0.08 * 1.05 * 0.95)


@pytest.mark.parametrize(("status", "live"), [(0, []), (1, [1, 4, 5]), (2, [1, 5]), (3, [1, 4]), (4, [4, 5])])
def test_each_status_of_a_three_winding_transformer(status, live):
    network = read_network(source(raw(status=status)))
    assert [b.from_bus for b in network.live_branches if b.to_bus == 11] == live


def test_switching_devices_are_branches():
    devices = "".join(f"3, 4, '@{n}', 0.0001, 50, {'0, ' * 11}{n}, 1, 1, 2, 'Tie {n}'\n" for n in range(3))
    network = read_network(source(raw(35).replace("0 / next\n1, 4, 5", f"{devices}0 / next\n1, 4, 5")))
    assert [(b.name, b.reactance, b.rating_a_mw, b.in_service) for b in network.branches[6:9]] == [
        (f"Tie {n}", 0.0001, 50, n > 0) for n in range(3)
    ]


def test_a_transformer_at_a_missing_bus_is_reported():
    report = inspect_network(source(raw().replace("1, 4, 5, 'T'", "1, 4, 55, 'T'")))
    assert len(report.network.branches) == 7
    assert "row 26: This transformer is left out, as the model has no bus 55" in str(report.warnings[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (raw().replace(", 33,", ", 36,"), "Version 36 is not read"),
        (raw().replace(", 33,", ", 34,"), "Correct the version"),
        (raw(34).replace(", 34,", ", 33,"), "or the version"),
        ("1" + raw()[1:], "only changes another case"),
        (raw()[: raw().index("1, 6, ")], "ends within its branch data"),
        (raw()[: raw().index("1.02")], "row 26: The file ends within this record"),
        (raw().replace("3, 4, '1 '", "3, 44, '1 '"), "row 21, column J: The model has no bus 44"),
        (raw().replace("'Ash'", "'Ash"), "row 6: A quote opens"),
        (raw(impedance="0, nan"), "row 32, column X"),
        (raw(cz=3, impedance="9e9, 0.05, 50"), "load loss"),
        (raw(cw=4), "4 is not from 1 to 3"),
        (raw(30).replace(", 30,", ", 33,"), "row 4, column AREA: This bus is laid out as in version 30"),
    ],
)
def test_refusals_name_the_row(text, cause):
    with pytest.raises(BadInput) as refusal:
        read_network(source(text))
    assert cause in str(refusal.value)


def corridor_flows(network):
    """For a MW into each bus, the flow between each pair of buses, by a dense pseudo-inverse."""
    place = {number: n for n, number in enumerate(sorted(network.bus_by_number))}
    pairs = sorted({tuple(sorted((b.from_bus, b.to_bus))) for b in network.live_branches})
    incidence, susceptance = np.zeros((len(pairs), len(place))), np.zeros(len(pairs))
    for branch in network.live_branches:
        pair = tuple(sorted((branch.from_bus, branch.to_bus)))
        incidence[pairs.index(pair), [place[end] for end in pair]] = 1, -1
        susceptance[pairs.index(pair)] += 1 / (branch.reactance * branch.tap)
    weighted = susceptance[:, None] * incidence
    return pairs, weighted @ np.linalg.pinv(incidence.T @ weighted, rtol=1e-12)


@needs_real_networks
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Illinois200.RAW", "case_ACTIVSg200.m"),
        ("t_psse_case2.raw", "t_psse_case2.m"),
        ("t_psse_case3.raw", "t_psse_case3.m"),
        ("case24.raw", "case24.m"),
        ("case7_tplgy.raw", "case7_tplgy.m"),
        ("IEEE_14_bus_rev35.raw", "IEEE_14_bus_whitespaceAsDelimiter.raw"),
    ],
)
def test_twins_give_the_same_flows_and_ratings(first, second):
    networks = [read_network(Source.from_path(REAL_NETWORKS / name)) for name in (first, second)]
    (pairs, flows), (twin_pairs, twin_flows) = map(corridor_flows, networks)
    assert pairs == twin_pairs
    assert abs(flows - twin_flows).max() < 1e-4  # The twins round their reactances.
    ratings = [sorted((*sorted(b[1:3]), b.rating_a_mw, b.rating_b_mw) for b in n.live_branches) for n in networks]
    assert ratings[0] == ratings[1]


@needs_real_networks
@pytest.mark.parametrize(
    ("name", "buses", "branches"),
    [
        ("IEEE300Bus.raw", 300, 411),
        ("IEEE_30_bus.RAW", 30, 41),
        ("RawCaseWithSpecialCharacters.raw", 8, 7),
        ("case14_zero_impedance_branch.raw", 16, 23),
        ("three_winding_test.raw", 8, 15),
        ("sample_34.raw", 43, 46),
        ("case300.m", 300, 411),
    ],
)
def test_real_files_are_read(name, buses, branches):
    network = read_network(Source.from_path(REAL_NETWORKS / name))
    assert (len(network.buses), len(network.branches)) == (buses, branches)
