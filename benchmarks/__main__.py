"""Run the benchmarks and print a Markdown table for each."""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

NAMES = (
    "studies",
    "placebo",
    "speed",
    "bayesm",
    "normal_iv",
    "small_samples",
    "methods",
    "scale",
    "limits",
    "profiles",
    "book",
    "page",
    "live",
    "lectures",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.processor())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"unknown benchmark {', '.join(unknown)}")
    # Before NumPy loads, or its BLAS takes every core.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    versions = ", ".join(f"{name} {import_module(name).__version__}" for name in ("numpy", "scipy", "methodkit"))
    print(f"{processor()}, one thread. Python {platform.python_version()}, {versions}.")
    for name in names:
        import_module(f"benchmarks.{name}").run()


if __name__ == "__main__":
    main()
