"""Kills, workers, Dask and size: python benchmarks/long_runs.py [kills] [workers] [size]"""

import contextlib
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from _measure import FISHFRAME, measure

import fishframe

KILLS = 20
ROUNDS = 3


def kills(folder: Path) -> None:
    """Each run is killed at a random moment and resumed. One that gets to its end is compared, and begun again."""
    run = ["run", "groundfish", "--procedures", "Ismooth,SCAA,DLM", "--scenarios", "CF1A,CF1R", "--sims", "48"]
    run += ["--chunk-size", "8", "-o"]
    clean, output, chance = folder / "clean.nc", folder / "killed.nc", random.Random(1)
    seconds, killed, same = measure(*run, clean).wall, 0, []
    while killed < KILLS or output.with_suffix(".nc.parts").exists():
        with subprocess.Popen(
            [*FISHFRAME, *run, output], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(chance.uniform(0.1, 0.9) * seconds if killed < KILLS else None)
            killed += process.poll() is None
            process.kill()
        if output.exists() and not output.with_suffix(".nc.parts").exists():
            with fishframe.load(output) as resumed, fishframe.load(clean) as expected:
                same.append(resumed.equals(expected))
            output.unlink()
    print(f"{killed} kills in {len(same)} runs, of which {sum(same)} ended in the same data as a clean run")


def workers(folder: Path) -> None:
    """The groundfish study's SCAA. The three ways take turns, since a shared machine's speed drifts."""
    import distributed

    run = ["run", "groundfish", "--procedures", "SCAA", "-o", str(folder / "scaa.nc"), "--force"]
    measure(*run, "--sims", 1, "--workers", 1)  # compiles
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    speedups, extras = [], []
    for _ in range(ROUNDS):
        one, two = (measure(*run, "--workers", count).wall for count in (1, 2))
        with distributed.LocalCluster(**settings) as cluster:
            dask = measure(*run, "--scheduler", cluster.scheduler_address).wall
        print(f"One worker {one:.0f} s, two {two:.0f} s, two on Dask {dask:.0f} s", flush=True)
        speedups.append(one / two)
        extras.append(dask / two - 1)
    print(f"Medians: two workers are {median(speedups):.2f} times as fast as one, and Dask adds {median(extras):.0%}")


def size(folder: Path) -> None:
    run = ["run", "groundfish", "--procedures", "Islope,Ismooth,Skate,CC-FM", "--scenarios", "CF1A,CF1R,MO2A,MO2R"]
    for name in ("run", "summary"):
        small, large = (
            measure(*([*run, "--sims", str(sims), "-o"] if name == "run" else [name]), folder / f"{sims}.nc")
            for sims in (1000, 10000)
        )
        print(
            f"{name}: 10 times the simulations take {large.cpu / small.cpu:.1f} times the CPU, "
            f"{large.wall / small.wall:.1f} times as long, and {large.megabytes / small.megabytes:.2f} times the memory"
        )


if __name__ == "__main__":
    for part in (kills, workers, size):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
