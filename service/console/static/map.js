// Events and the estimated change over the baseline intensity, on plain axes: no tiles to fetch.

import { latestFinding } from "./alarm.js";
import { degrees, place } from "./format.js";
import { axis, colour } from "./plot.js";
import { quakeTraces } from "./quakes.js";

export function mapFigure(view, width) {
  const { intensity, events } = view.data;
  const { west } = intensity;
  const unwrap = (x) => (west === null || x === null ? x : ((((x - west) % 360) + 360) % 360) + west);
  const surface = {
    type: "contour",
    ...{ x: intensity.x, y: intensity.y, z: intensity.heights },
    ...{ zmin: 0, zmax: 1, contours: { start: 0.15, end: 0.9, size: 0.15 } },
    colorscale: [[0, colour("card")], [1, colour("intensity")]],
    ...{ line: { width: 0 }, showscale: false, hoverinfo: "skip" },
  };
  const quakes = quakeTraces(view, (row) => [unwrap(events.longitude[row]), events.latitude[row]]);
  const places = view.episodes.map(({ alarm }) => latestFinding(alarm).location).filter(Boolean);
  const changes = {
    x: places.map((location) => unwrap(Object.values(location)[0])),
    y: places.map((location) => Object.values(location)[1]),
    text: places.map((location) => `<b>Centre of the change</b><br>${place(location)}`),
    mode: "markers",
    marker: { symbol: "circle-open", size: 30, color: colour("ink"), line: { width: 2 } },
    hoverinfo: "text",
  };
  const traces = [surface, ...quakes, changes];
  return {
    title: west === null ? "The first two coordinates" : "Map",
    keys: [
      ["intensity", "Usual activity"],
      quakes[0].x.length && ["dot", "Event"],
      quakes[1].x.length && ["dot.alarming", "Since an onset"],
      places.length && ["ring", "The change"],
    ],
    traces,
    layout: { hovermode: "closest", ...axes(traces, west !== null, width) },
  };
}

function axes(traces, geographic, width) {
  const [x, y] = ["x", "y"].map((name) => {
    const values = traces.flatMap((trace) => trace[name]).filter((value) => value !== null);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [low - (high - low) / 30, high + (high - low) / 30];
  });
  const boxed = { showline: true, mirror: true, showgrid: false, ticks: "inside", tickangle: 0 };
  const frame = (range) => axis({ range, tickcolor: colour("line"), automargin: true, ...boxed });
  if (!geographic) return { xaxis: frame(x), yaxis: frame(y) };
  // The canvas is square, and a kilometre is as long across it as up it.
  const stretch = 1 / Math.max(0.2, Math.cos(((y[0] + y[1]) / 2) * (Math.PI / 180)));
  const reach = Math.max(y[1] - y[0], (x[1] - x[0]) / stretch) / 2;
  const around = ([low, high], half) => [(low + high) / 2 - half, (low + high) / 2 + half];
  const [across, up] = [around(x, reach * stretch), around(y, reach)];
  return {
    margin: { l: 56, r: 4, t: 6, b: Math.min(54, width / 8) },
    xaxis: { ...frame(across), ...graticule(across, "EW") },
    yaxis: { ...frame(up), ...graticule([Math.max(up[0], -90), Math.min(up[1], 90)], "NS") },
  };
}

function graticule([low, high], sides) {
  const steps = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60];
  const step = steps.find((step) => (high - low) / step < 5) ?? 90;
  const tickvals = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) tickvals.push(n * step);
  const digits = Math.max(0, -Math.floor(Math.log10(step)));
  const label = (value) => degrees(((value + 900) % 360) - 180, sides, digits);
  return { tickvals, ticktext: tickvals.map(label) };
}
