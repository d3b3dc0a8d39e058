// The events in view as dots, sized by magnitude, and red if they belong to an alarm.

import { moment, number } from "./format.js";
import { colour, plain } from "./plot.js";

const SAMPLED_DOTS = 1200;
const LARGEST_DOTS = 30;
const SLICES = 150;
const LEAST_DOTS_A_SLICE = 4;

/**
 * The rows to draw, and how many events are in the range. Each slice of time keeps its share of
 * the dots, but no fewer than a handful, so that a great sequence does not erase the years before.
 */
export function dotsIn({ time, magnitude }, [from, to]) {
  const all = time.flatMap((at, row) => (at >= from && at < to ? row : []));
  const slices = Array.from({ length: SLICES }, () => []);
  for (const row of all) slices[Math.floor(((time[row] - from) / (to - from)) * SLICES)].push(row);
  const sample = (slice) => {
    const share = Math.ceil((SAMPLED_DOTS * slice.length) / all.length);
    const kept = Math.max(LEAST_DOTS_A_SLICE, share);
    return slice.filter((_, n) => (n * kept) % slice.length < kept);
  };
  const size = (row) => magnitude[row] ?? -99;
  const largest = (rows, count) => rows.toSorted((a, b) => size(b) - size(a)).slice(0, count);
  const rows = slices.flatMap((slice) => [...sample(slice), ...largest(slice, 1)]);
  return { rows: [...new Set([...rows, ...largest(all, LARGEST_DOTS)])], of: all.length };
}

/** `locate` gives the [x, y] of a row of the events. */
export function quakeTraces(view, locate, scale = 1) {
  const { events } = view.data;
  const { rows } = view.dots;
  const known = rows.map((row) => events.magnitude[row]).filter((value) => value !== null);
  const [least, largest] = [Math.min(...known), Math.max(...known)];
  const size = (magnitude) =>
    magnitude === null ? 4 : 4 + 14 * ((magnitude - least) / Math.max(largest - least, 4)) ** 2;
  const alarming = (row) =>
    view.episodes.some(({ onset, end }) => events.time[row] >= onset && events.time[row] < end);
  const trace = (rows, shade) => ({
    x: rows.map((row) => locate(row)[0]),
    y: rows.map((row) => locate(row)[1]),
    text: rows.map((row) => describe(events, row)),
    mode: "markers",
    marker: {
      color: colour(shade),
      opacity: rows.length > 500 ? 0.45 : 0.7,
      size: rows.map((row) => scale * size(events.magnitude[row])),
      line: { width: 0 },
    },
    hoverinfo: "text",
  });
  return [
    trace(
      rows.filter((row) => !alarming(row)),
      "dots",
    ),
    trace(rows.filter(alarming), "alarm"),
  ];
}

function describe({ time, magnitude, depth, place }, row) {
  const size = magnitude[row] === null ? "No magnitude" : `M${magnitude[row].toFixed(1)}`;
  const deep = depth[row] === null ? "" : `, ${number(depth[row])} km deep`;
  return [`<b>${size}</b>${deep}`, moment(time[row]), plain(place[row])]
    .filter(Boolean)
    .join("<br>");
}
