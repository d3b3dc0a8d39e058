"""False alarms against delay, as the threshold varies: one panel a scenario."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from benchmarks.detection.detectors import DETECTORS
from benchmarks.detection.measures import Outcomes
from benchmarks.detection.scenarios import AFTER, ALPHA, HORIZON, SCENARIOS
from benchmarks.detection.tables import Results

_MOST_FALSE_ALARMS = 0.25
_STYLES = {  # Okabe and Ito's colours, which colour-blind readers can tell apart
    "multiscale": {"color": "#D55E00", "linewidth": 2.4, "zorder": 3},
    "matrix": {"color": "#0072B2", "linewidth": 1.8},
    "matrix-rank-2": {"color": "#0072B2", "linestyle": "--"},
    "mmd": {"color": "#009E73"},
    "kie": {"color": "#CC79A7"},
    "focus": {"color": "#E69F00"},
    "adwin": {"color": "#56B4E9"},
    "cusum": {"color": "black", "linestyle": ":"},
}


def draw(results: Results, path: Path) -> None:
    figure = Figure(figsize=(10, 9), layout="constrained")
    changing = [name for name, scenario in SCENARIOS.items() if scenario.changes]
    legend = {}
    for name, axes in zip(changing, figure.subplots(3, 3, sharex=True).flat, strict=True):
        _lay_out(axes, SCENARIOS[name].title)
        for detector in _STYLES:
            if (name, detector) in results:
                _curve(axes, detector, results[name, detector])
        lines, titles = axes.get_legend_handles_labels()
        legend.update(zip(titles, lines, strict=True))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel(f"Runs with a false alarm in {HORIZON} windows (dot: own threshold)")
    figure.supylabel(f"Mean delay in windows (no alarm counts as {AFTER})")
    figure.savefig(path, dpi=110)


def _lay_out(axes: Axes, title: str) -> None:
    axes.set(title=title, yscale="log", xlim=(0, _MOST_FALSE_ALARMS), ylim=(0.85, 1.2 * AFTER))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", color="0.92")
    axes.axvline(ALPHA, color="0.8", linewidth=1, zorder=1)
    axes.spines[["top", "right"]].set_visible(False)


def _curve(axes: Axes, detector: str, outcomes: Outcomes) -> None:
    def point(level: float) -> tuple[float, float]:
        return np.mean(outcomes.quiet_peaks > level), np.nanmean(outcomes.delays(level))

    style, contender = {"linewidth": 1.2, **_STYLES[detector]}, DETECTORS[detector]
    points = [point(level) for level in np.unique(outcomes.quiet_peaks)]
    if points[0][0] < _MOST_FALSE_ALARMS:  # no threshold is more eager, so the curve stays flat
        points.insert(0, (_MOST_FALSE_ALARMS, points[0][1]))
    axes.plot(*zip(*points, strict=True), label=contender.title, **style)
    if contender.own_threshold and outcomes.quiet_peaks.min() <= 1:
        fill = "white" if "linestyle" in style else style["color"]
        axes.plot(*point(1.0), "o", color=style["color"], markerfacecolor=fill, zorder=4)
