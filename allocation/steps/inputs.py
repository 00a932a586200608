"""A prorated step's inputs as files, from which `tieline prorate` gives its awards again."""

from markets.clearing.auction import Auction
from markets.clearing.auction_files import FILE_NAMES, auction_files, zipped

OPTIONS = ("network", "locations", "contingencies", "monitored", "interfaces", "outages", "loop_flows", "held")


def inputs_archive(problem: Auction) -> bytes:
    """The requests are the problem's `fixed` rights. `command.txt` holds the command line."""
    written = auction_files(problem)
    present = {key: FILE_NAMES[key] for key in OPTIONS if FILE_NAMES[key] in written}
    words = [f"--{key.replace('_', '-')} {name}" for key, name in present.items()]
    words += [f"--capability {problem.release.capability}", f"--emergency-rating {problem.grid.emergency_rating}"]
    command = f"tieline prorate --requests requests.csv {' '.join(words)}\n"
    files = {name: written[name] for name in present.values()}
    return zipped({**files, "requests.csv": written[FILE_NAMES["fixed"]], "command.txt": command.encode()})
