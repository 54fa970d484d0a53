"""CPU time and size of a study's page, against reading the stored series once and against the limits.

usage: python benchmarks/report.py RUN.nc    For the whole groundfish study, first `fishframe run groundfish`.
"""

import sys
import tempfile
import time
from pathlib import Path

import fishframe
from fishframe_report import report

MOST_SECONDS, MOST_MEGABYTES = 30, 10


def reading_seconds(path: Path) -> float:
    with fishframe.load(path) as run:
        start = time.process_time()
        for scenario in range(run.sizes["scenario"]):
            run[["ssb", "fishing_mortality", "catch", "score"]].isel(scenario=scenario).load()
        return time.process_time() - start


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    path = Path(sys.argv[1])
    reading = reading_seconds(path)
    with tempfile.TemporaryDirectory() as folder:
        # There is no warm-up: a user builds a page once, and waits for the imports too.
        start = time.process_time()
        (page,) = report(path, Path(folder) / "study.html")
        seconds, megabytes = time.process_time() - start, page.stat().st_size / 1e6
    with fishframe.load(path) as run:
        print(" x ".join(f"{run.sizes[dim]:,} {dim}s" for dim in ("procedure", "scenario", "sim")))
    print(f"{seconds:5.1f} s:  {seconds / MOST_SECONDS:.2f} of the limit, {seconds / reading:.1f} times one reading")
    print(f"{megabytes:5.1f} MB: {megabytes / MOST_MEGABYTES:.2f} of the limit")


if __name__ == "__main__":
    main()
