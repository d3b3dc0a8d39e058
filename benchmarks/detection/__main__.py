"""Measure false alarms and delay on simulated streams.

Runs are kept in benchmarks/out/detection, and only missing ones are done. The tables and the
figure show all that is kept there. After changing a detector, pass --fresh.
"""

import argparse
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

from benchmarks.detection.detectors import DETECTORS
from benchmarks.detection.figure import draw
from benchmarks.detection.measures import Outcomes
from benchmarks.detection.runs import Cache, start_worker
from benchmarks.detection.scenarios import FIRST_REPORTING_SEED, SCENARIOS
from benchmarks.detection.tables import Results, fill_in, tables

_ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    options = _options()
    cache = Cache(options.out, options.first_seed)
    with ProcessPoolExecutor(options.processes, initializer=start_worker) as pool:
        for detector, scenario in product(options.detectors, options.scenarios):
            if options.fresh:
                cache.forget(scenario, detector)
            runs = options.runs or _full_runs(scenario, detector)
            done = cache.fill(scenario, detector, runs, pool)
            print(
                f"{detector} on {scenario}: {done} runs done, {runs - done} kept", file=sys.stderr
            )
    kept = {pair: cache.load(*pair) for pair in product(SCENARIOS, DETECTORS)}
    results = {pair: Outcomes(runs) for pair, runs in kept.items() if runs is not None}
    texts, figure = tables(results), cache.folder / "detection.png"
    page = "\n".join(f"## {name}\n\n{text}\n" for name, text in texts.items())
    (cache.folder / "tables.md").write_text(page, encoding="utf-8")
    draw(results, figure)
    print(f"{page}\nThe tables and the figure are in {cache.folder}")
    if options.publish:
        _publish(results, texts, figure)


def _full_runs(scenario: str, detector: str) -> int:
    return min(SCENARIOS[scenario].runs, DETECTORS[detector].most_runs)


def _publish(results: Results, texts: dict[str, str], figure: Path) -> None:
    for pair in product(SCENARIOS, DETECTORS):
        if pair not in results or len(results[pair].quiet_peaks) < _full_runs(*pair):
            sys.exit(f"Not published: {pair[1]} on {pair[0]} lacks runs; run the whole benchmark.")
    page = _ROOT / "docs" / "detection.md"
    page.write_text(fill_in(page.read_text(encoding="utf-8"), texts), encoding="utf-8")
    shutil.copyfile(figure, page.with_suffix(".png"))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.detection", description=__doc__)
    add = parser.add_argument
    add("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    add("--detectors", nargs="+", choices=DETECTORS, default=list(DETECTORS))
    add("--runs", type=_positive, help="for each pair (default: as published, 100 to 400)")
    add("--processes", type=_positive, default=os.cpu_count())
    add("--first-seed", type=int, default=FIRST_REPORTING_SEED, help="0 for tuning")
    add("--fresh", action="store_true", help="discard the kept runs of the chosen pairs")
    add("--out", type=Path, default=_ROOT / "benchmarks" / "out" / "detection")
    add("--publish", action="store_true", help="write the results into docs/detection.md")
    options = parser.parse_args()
    if options.first_seed < 0:
        parser.error("--first-seed must be 0 or more")
    if options.publish and options.first_seed != FIRST_REPORTING_SEED:
        parser.error("--publish takes only the reporting seeds; drop --first-seed")
    return options


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


if __name__ == "__main__":
    main()
