"""python -m benchmarks.speed [update] [http] [bulk] [isolation] [scale] [hourly]"""

import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.speed import bulk, hourly, isolation, scale, throughput, update

PARTS = {
    "update": update,
    "http": throughput,
    "bulk": bulk,
    "isolation": isolation,
    "scale": scale,
    "hourly": hourly,
}


def main() -> None:
    threadpool_limits(1)
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part {min(unknown)}; choose from {', '.join(PARTS)}.")
    for name in sys.argv[1:] or PARTS:
        print(f"\n{PARTS[name].__doc__}")
        with tempfile.TemporaryDirectory() as folder:
            for line in PARTS[name].measure(Path(folder)):
                print(f"  {line}", flush=True)


main()
