"""A result folder or a download of the grid, packed or not."""

from pathlib import Path

from markets.clearing.auction_files import FILE_NAMES
from portal.errors import BadInput, Problem
from portal.tables import archives
from portal.tables.source import Source


class Bundle:
    """Files go by their path within it, such as `inputs/bids.csv`."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._packed: dict[str, Source] = {}
        if not self.path.is_dir():
            members = archives.members(Source.from_path(path))
            self._packed = {member.name.removeprefix(f"{path}/"): member for member in members}

    def __contains__(self, name: str) -> bool:
        return name in self._packed or (self.path / name).is_file()

    def __getitem__(self, name: str) -> Source:
        if name not in self:
            message = f"This has no {name}. Give a whole result folder, or the .zip of one from the portal."
            raise BadInput(Problem(message, str(self.path)))
        return self._packed.get(name) or Source.from_path(self.path / name)

    def inputs(self) -> dict[str, Source]:
        """The input files that it has, under the keys of `FILE_NAMES`. The settings and the network are among them."""
        within = "" if FILE_NAMES["settings"] in self else "inputs/"
        names = {key: within + name for key, name in FILE_NAMES.items()}
        return {key: self[name] for key, name in names.items() if name in self or key in ("settings", "network")}
