"""The cost of a whole published study, storage included: python benchmarks/studies.py [index | groundfish | pons]"""

import sys
import tempfile
from pathlib import Path

from _measure import measure

INDEX_RULES = "AIM,CC-FM,CC-FSPR,ES-FM,ES-Frecent,ES-FSPR,ES-Fstable,Ensemble,Islope,Ismooth,Itarget,Skate"
RUNS = {"index": ["groundfish", "--procedures", INDEX_RULES], "groundfish": ["groundfish"], "pons": ["pons"]}
PUBLISHED_CPU_DAYS = {"index": 13, "groundfish": 180}  # of the authors' program


def main(name: str) -> None:
    for command in ("--help", "list"):
        print(f"fishframe {command}: {min(measure(command).wall for _ in range(5)):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "run.nc")
        first = measure("run", *RUNS[name], "-o", output, "--sims", 1, "--workers", 1)
        print(f"One simulation, which compiles if need be: {first}")
        cost = measure("run", *RUNS[name], "-o", output, "--force")
        print(f"The whole study: {cost}. The file has {output.stat().st_size / 1e6:.0f} MB.")
    if name in PUBLISHED_CPU_DAYS:
        print(f"The authors' program takes {PUBLISHED_CPU_DAYS[name] * 86400 / cost.cpu:,.0f} times as long.")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "index")
