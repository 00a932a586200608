"""Runs every benchmark, or those named, each in a process of its own: `python -m tests.benchmarks [NAME...]`."""

import os
import platform
import subprocess
import sys
from pathlib import Path


def main(names):
    modules = sorted(Path(__file__).parent.glob("[!_]*.py"))
    known = [module.stem for module in modules if '__name__ == "__main__"' in module.read_text()]
    if unknown := [name for name in names if name not in known]:
        return f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(known)}."
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in names or known:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"{__package__}.{name}"]).returncode:
            failed.append(name)
    return f"Failed: {', '.join(failed)}" if failed else 0


sys.exit(main(sys.argv[1:]))
