"""Tables, with the commands that read them."""

import shlex
from collections.abc import Mapping

COMMANDS_FILE = "commands.txt"


def with_commands(command: str, tables: Mapping[str, bytes], runs: Mapping[str, list[object]]) -> dict[str, bytes]:
    """`tables` go by their options. `runs` gives each run's further arguments, by its purpose."""
    files = " ".join(f"--{option} {option}.csv" for option in tables)
    lines = (f"# {why}\ntieline {command} {files} {shlex.join(map(str, more))}".strip() for why, more in runs.items())
    text = "".join(f"{line}\n" for line in lines)
    return {f"{option}.csv": table for option, table in tables.items()} | {COMMANDS_FILE: text.encode()}
