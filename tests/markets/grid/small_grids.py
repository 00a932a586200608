"""Small grids for tests, and a brute-force model of them that really removes each lost branch."""

from decimal import Decimal

import numpy as np

from markets.grid.inputs import Contingency, GridInputs, Interface, LoopFlow, Outage
from markets.grid.network import Branch, Bus, Network
from markets.grid.rights import Bid, Right
from portal.products import Hedge, Side, TimeClass
from portal.terms import Month, Term

JAN, FEB, MAR = (Month(2027, number).term for number in (1, 2, 3))
Q1 = Term(JAN.start, MAR.end)


def network(*lines):
    """From lines of (from, to, reactance, rating A, rating B, rating C); the ratings are optional."""
    buses = sorted({bus for line in lines for bus in line[:2]})
    branches = (Branch(n, *line[:3], 1.0, *line[3:]) for n, line in enumerate(lines, 1))
    return Network(tuple(map(Bus, buses)), tuple(branches))


def five_bus():
    return network(
        (5, 4, 0.0297, 240, 440),
        (5, 1, 0.0064, 400, 600),
        (4, 3, 0.0297, 240, 440),
        (3, 2, 0.0108, 350, 550),
        (2, 1, 0.0281, 250, 450),
        (1, 4, 0.0304, 150, 350),
    )


def right(source, sink, mw, **more):
    return Right(str(source), str(sink), Decimal(str(mw)), **{"participant": "P", **more})


def bid(source, sink, mw, price, bid_id="", participant="P", **more):
    return Bid(bid_id, participant, str(source), str(sink), Decimal(str(mw)), Decimal(str(price)), **more)


def random_grid(rng, *, buses=None, plain=False):
    """A connected grid. Unless `plain`, it has odd reactances and ratings, and some of every other input."""
    buses = buses or int(rng.integers(4, 10))
    ends = [(int(rng.integers(max(1, bus - 5), bus)), bus) for bus in range(2, buses + 1)]
    ends += [tuple((rng.choice(buses, 2, replace=False) + 1).tolist()) for _ in range(rng.integers(buses // 3, buses))]
    lines = []
    for a, b in ends:
        reactance, normal = rng.uniform(0.01, 0.3), float(rng.integers(2, 12) * 10)
        emergency = normal * rng.choice([0, 1, 1.3])
        if not plain:
            reactance = rng.choice([reactance, 0, -0.004], p=[0.8, 0.15, 0.05]) * rng.uniform(0.5, 1)
            normal, emergency = normal * (rng.random() > 0.1), rng.choice([emergency, normal * 0.9], p=[0.9, 0.1])
        lines.append((a, b, reactance, normal, emergency))
    locations = {"HUB": {int(bus) + 1: rng.uniform(1, 5) for bus in rng.choice(buses, 3, replace=False)}}
    if plain:
        return GridInputs(network(*lines), locations)

    def branches(count):
        return tuple((rng.choice(len(lines), count, replace=False) + 1).tolist())

    def sometimes(value, otherwise):
        return value if rng.random() < 0.4 else otherwise

    contingencies = tuple(Contingency(f"C{n}", branches(rng.integers(1, 4))) for n in range(8))
    interface = Interface(
        "EAST", tuple(zip(branches(2), (1, -1), strict=True)), 60, sometimes(None, 40), sometimes(True, False)
    )
    return GridInputs(
        network(*lines),
        locations,
        contingencies=sometimes(contingencies, None),
        monitored=sometimes(frozenset(branches(len(lines) - 1)), None),
        interfaces=sometimes((interface,), ()),
        outages=sometimes((Outage(*branches(1), FEB), Outage(*branches(1), MAR, 15, 18)), ()),
        loop_flows=sometimes((LoopFlow("1", 25), LoopFlow("HUB", -25)), ()),
    )


def random_rights(rng, grid, count, *, mixed=True):
    """With `mixed`, of all classes and several terms."""
    names = [str(bus.number) for bus in grid.network.buses] + list(grid.locations)
    return [
        right(
            *rng.choice(names, 2, replace=False),
            rng.integers(1, 600) / 10,
            hedge=Hedge.OPTION if rng.random() < 0.3 else Hedge.OBLIGATION,
            time_class=list(TimeClass)[rng.integers(3) if mixed else 2],
            term=[JAN, FEB, MAR, Q1][rng.integers(4) if mixed else 3],
        )
        for _ in range(count)
    ]


def random_bids(rng, grid, count, held=(), *, mixed=True):
    """Buys, at few enough prices that some tie and some are zero, and an offer of half of some of the `held` rights."""

    def bid_for(r, mw, side):
        price = rng.integers(1 if r.hedge is Hedge.OPTION else -3, 10)
        return bid(r.source, r.sink, mw, price, time_class=r.time_class, hedge=r.hedge, side=side, term=r.term)

    bids = [bid_for(r, r.mw, Side.BUY) for r in random_rights(rng, grid, count, mixed=mixed)]
    bids += [bid_for(r, r.mw / 2, Side.SELL) for r in held[::2]]
    return [b._replace(bid_id=f"B{n}") for n, b in enumerate(bids)]


def shift_factors(net, out=()):
    """Branches × buses, for balanced injections, from Ohm's and Kirchhoff's laws as one least-squares system."""
    index = {bus.number: i for i, bus in enumerate(net.buses)}
    live = [b for b in net.branches if b.number not in out]
    incidence = np.zeros((len(live), len(index)))
    for row, branch in enumerate(live):
        incidence[row, [index[branch.from_bus], index[branch.to_bus]]] = 1, -1
    ohm = np.hstack([np.diag([b.reactance * b.tap for b in live]), -incidence])
    kirchhoff = np.hstack([incidence.T, np.zeros((len(index), len(index)))])
    factors = np.zeros((len(net.branches), len(index)))
    inverse = np.linalg.pinv(np.vstack([ohm, kirchhoff]), rtol=1e-11)
    factors[[b.number - 1 for b in live]] = inverse[: len(live), len(live) :]
    return factors


def is_connected(net, out):
    reached, live = {net.buses[0].number}, [{b.from_bus, b.to_bus} for b in net.branches if b.number not in out]
    while more := {bus for ends in live if ends & reached for bus in ends} - reached:
        reached |= more
    return len(reached) == len(net.buses)


def every_limit(grid, period):
    """Each limit of a month, as ((branch or interface, contingency, direction), rating, shift factors by bus)."""
    net = grid.network
    outages = [o for o in grid.outages if o.term.overlap(period)]
    out = {o.branch for o in outages if not o.is_derate and is_connected(net, {o.branch})}
    listed = grid.contingencies
    listed = [Contingency(str(b.number), (b.number,)) for b in net.branches] if listed is None else listed
    cases = {c.name: out | set(c.branches) for c in listed}
    cases = {"": out} | {name: lost for name, lost in cases.items() if lost != out and is_connected(net, lost)}
    for name, lost in cases.items():
        factors = shift_factors(net, lost)
        for b in net.branches:
            rating = (b.rating_b_mw if name else 0) or b.rating_a_mw or np.inf
            derates = [o.emergency_mw if name else o.normal_mw for o in outages if o.is_derate and o.branch == b.number]
            rating = min([rating, *derates])
            if rating < np.inf and (grid.monitored is None or b.number in grid.monitored):
                yield (b.number, name, "FORWARD"), rating, factors[b.number - 1]
                yield (b.number, name, "REVERSE"), rating, -factors[b.number - 1]
        for i in (i for i in grid.interfaces if i.after_contingencies or not name):
            total = sum(sign * factors[number - 1] for number, sign in i.branches)
            yield (i.name, name, "FORWARD"), i.forward_limit_mw, total
            if i.reverse_limit_mw is not None:
                yield (i.name, name, "REVERSE"), i.reverse_limit_mw, -total


def brute_force_limits(grid, rows, release, held=(), baseline=None, classes=TimeClass.ALL_HOURS.parts):
    """For every limit of every class and month of Q1: its key, limit, held flow, and the effect of each of `rows`."""
    index = {bus.number: i for i, bus in enumerate(grid.network.buses)}
    spread = {str(number): np.eye(len(index))[i] for number, i in index.items()} | {"": np.zeros(len(index))}
    for name, weights in grid.locations.items():
        spread[name] = sum(weight * spread[str(bus)] for bus, weight in weights.items()) / sum(weights.values())
    loops = [right(flow.location, "", flow.mw) for flow in grid.loop_flows]

    def effects(items, factors, time_class, month):
        found = np.zeros((len(factors), len(items)))
        for i, r in enumerate(items):
            if r.time_class in (time_class, TimeClass.ALL_HOURS) and (r.term is None or r.term.covers(month)):
                found[:, i] = factors @ (spread[r.source] - spread[r.sink])
                found[:, i] = found[:, i].clip(0 if r.hedge is Hedge.OPTION else -np.inf)
        return found

    for month in (JAN, FEB, MAR):
        limits = list(every_limit(grid, month))
        factors = np.array([factors for *_, factors in limits]).reshape(-1, len(index))
        for time_class in classes:
            now, before = (
                effects([*items, *loops], factors, time_class, month) @ [float(r.mw) for r in [*items, *loops]]
                for items in (held, held if baseline is None else baseline)
            )
            added = effects(rows, factors, time_class, month)
            for i, (key, rating, _) in enumerate(limits):
                room = min(max(release.capability * rating - before[i], 0), (release.step or np.inf) * rating)
                limit = max(before[i] + room * release.round_number / release.rounds, now[i])
                yield (time_class, month, *key), limit, now[i], added[i]
