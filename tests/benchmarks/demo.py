"""How long `tieline demo` takes to answer, in a new home and then again."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.running import RunningPortal, wait_for

TARGET_SECONDS = {"First start": 60, "Restart": 10}


def seconds_to_start(home):
    started = time.perf_counter()
    with RunningPortal(home, "demo") as portal:
        wait_for(lambda: portal.status("/accounts/login/") == 200, "the sign-in page")
        return time.perf_counter() - started


def main():
    with TemporaryDirectory() as name:
        for label, target in TARGET_SECONDS.items():
            print(f"{label}: {seconds_to_start(Path(name) / 'home'):.1f} s (target {target} s)", flush=True)


if __name__ == "__main__":
    main()
