"""A cold build of the book, on every core, and the share of it that each chapter's code takes."""

import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import print_table

ROOT = Path(__file__).parent.parent


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("jupyter-book"), "build", ROOT, "--path-output", folder, "-W"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        elapsed = time.perf_counter() - start
        pages = pickle.loads(Path(folder, "_build/.doctrees/environment.pickle").read_bytes()).nb_metadata
    times = {Path(name).name: page["exec_data"]["runtime"] for name, page in pages.items() if page.get("exec_data")}
    slowest = ", ".join(f"{name} {times[name]:.0f} s" for name in sorted(times, key=times.get, reverse=True)[:3])
    row = {
        "On the clock": f"{elapsed:.0f} s",
        "Chapters' code, summed": f"{sum(times.values()):.0f} s",
        "Slowest": slowest,
    }
    print_table("The book, from cold", [row])
