"""The folder that holds an installation's state: its secret key, unsent e-mail and the embedded database."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

DEMO_MARKER = "demo"
SECRET_FILE = "secret-key"

# Set by `tieline demo`, which may mark the home only once it has seen that the database holds no real market.
starting_demo = False


def find_home() -> Path:
    if given := os.environ.get("TIELINE_HOME"):
        return Path(given).expanduser().resolve()
    if os.geteuid() == 0:
        return Path("/var/lib/tieline")  # The database runs as another user, who has no business under /root.
    return platformdirs.user_data_path("tieline")


def holds_demo(home: Path) -> bool:
    return (home / DEMO_MARKER).exists()


def secret_key(home: Path) -> str:
    """The installation's secret, made on first use. Processes that start together agree on one."""
    path = home / SECRET_FILE
    if not path.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=home) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
