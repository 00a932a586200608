"""Small grids for tests."""

from io import StringIO

from markets.grid.network import Branch, Bus, Network
from markets.grid.readers.matpower_writer import write_network
from markets.network.activation import activate_model
from markets.network.directory import Directory
from markets.network.locations import Definition, define_locations
from markets.network.models import Location
from markets.network.versions import upload_model
from portal.tables.source import Source
from tests.support.market import NOW

TRIANGLE = (("A", "B", 500), ("B", "C", 500), ("A", "C", 500))


def make_network(*lines):
    """Lines are (from, to, rating MW) or (from, to, rating MW, reactance). Buses are numbered as they first appear."""
    lines = lines or TRIANGLE
    numbers = {name: n for n, name in enumerate(dict.fromkeys(end for line in lines for end in line[:2]), 1)}
    branches = (
        Branch(n, numbers[tail], numbers[head], more[0] if more else 0.1, rating_a_mw=float(rating))
        for n, (tail, head, rating, *more) in enumerate(lines, 1)
    )
    return Network(tuple(Bus(number, name, 345.0) for name, number in numbers.items()), tuple(branches))


def network_file(network):
    out = StringIO()
    write_network(out, network)
    return Source("network.m", out.getvalue().encode())


def activate_grid(people, *lines, source=None, now=NOW):
    """Upload and activate a model of these lines (default: a triangle A, B, C), or of a file. Gives its Directory."""
    model = upload_model(source or network_file(make_network(*lines)), by=people.operator, now=now)
    activate_model(model.pk, by=people.operator, now=now)
    return Directory()


def make_location(people, name, kind, weights, *, now=NOW, **settings):
    """Add a location or give it new weights, which go by bus name: `{"A": 1, "B": 3}`."""
    directory = Directory()
    by_number = {directory.index(str(bus)).bus_number: weight for bus, weight in weights.items()}
    return define_locations([Definition(name, kind, by_number, **settings)], by=people.operator, now=now)[0]


def location(name):
    return Location.objects.get(name=name)
