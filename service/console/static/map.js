// Events and the estimated change over the baseline intensity, on plain axes: no tiles to fetch.

import { latestFinding } from "./alarm.js";
import { degrees, place } from "./format.js";
import { axis, colour } from "./plot.js";
import { quakeTraces } from "./quakes.js";

const FAINTEST = 0.15;

export function mapFigure(view, width) {
  const { intensity, events } = view.data;
  const { west } = intensity;
  const unwrap = (x) =>
    west === null || x === null ? x : ((((x - west) % 360) + 360) % 360) + west;
  const surface = {
    type: "contour",
    x: intensity.x,
    y: intensity.y,
    z: intensity.heights,
    zmin: 0,
    zmax: 1,
    contours: { start: FAINTEST, end: 0.9, size: 0.15 },
    colorscale: [
      [0, colour("card")],
      [1, colour("intensity")],
    ],
    line: { width: 0 },
    showscale: false,
    hoverinfo: "skip",
  };
  const quakes = quakeTraces(view, (row) => [unwrap(events.longitude[row]), events.latitude[row]]);
  const places = view.episodes.map(({ alarm }) => latestFinding(alarm).location).filter(Boolean);
  const changes = {
    x: places.map((location) => unwrap(Object.values(location)[0])),
    y: places.map((location) => Object.values(location)[1]),
    text: places.map((location) => `<b>Centre of the change</b><br>${place(location)}`),
    mode: "markers",
    marker: {
      symbol: "circle-open",
      size: places.length > 1 ? 18 : 30,
      color: colour("ink"),
      line: { width: 2 },
    },
    hoverinfo: "text",
  };
  const marks = [...quakes, changes];
  return {
    title: west === null ? "The first two coordinates" : "Map",
    keys: [
      ["intensity", "Usual activity"],
      quakes[0].x.length && ["dot", "Event"],
      quakes[1].x.length && ["dot.alarming", "Since an onset"],
      places.length && ["ring", "The change"],
    ],
    traces: [surface, ...marks],
    layout: { hovermode: "closest", ...axes(extent(surface, marks), west !== null, width) },
  };
}

/** The least and greatest x and y of the dots and of the shaded part of the surface. */
function extent({ x, y, z }, marks) {
  const shaded = {
    x: x.filter((_, column) => z.some((row) => row[column] >= FAINTEST)),
    y: y.filter((_, row) => z[row].some((height) => height >= FAINTEST)),
  };
  return ["x", "y"].map((name) => {
    const values = [shaded, ...marks].flatMap((trace) => trace[name]).filter((v) => v !== null);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [low - (high - low) / 20, high + (high - low) / 20];
  });
}

function axes([x, y], geographic, width) {
  const boxed = { showline: true, mirror: true, showgrid: false, ticks: "inside", tickangle: 0 };
  const frame = (range) => axis({ range, tickcolor: colour("line"), ...boxed });
  if (!geographic) return { height: width * 0.9, xaxis: frame(x), yaxis: frame(y) };
  // A kilometre is as long across the map as up it.
  const stretch = 1 / Math.max(0.2, Math.cos(((y[0] + y[1]) / 2) * (Math.PI / 180)));
  const [wide, high] = [(x[1] - x[0]) / stretch, y[1] - y[0]];
  const shape = Math.min(Math.max(high / wide, 0.6), 1.1);
  const reach = Math.max(wide, high / shape) / 2;
  const around = ([from, to], half) => [(from + to) / 2 - half, (from + to) / 2 + half];
  const [across, up] = [around(x, reach * stretch), around(y, reach * shape)];
  return {
    height: (width - 56) * shape + 28,
    margin: { l: 52, r: 4, t: 6, b: 22 },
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
