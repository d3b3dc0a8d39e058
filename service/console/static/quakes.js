// The events in view as dots, sized by magnitude, and red if they belong to an alarm.

import { moment, number } from "./format.js";
import { colour, plain } from "./plot.js";

export function rowsInView({ data, range: [from, to] }) {
  return data.events.time.flatMap((time, row) => (time >= from && time < to ? row : []));
}

/** `locate` gives the [x, y] of a row of the events. */
export function quakeTraces(view, locate, scale = 1) {
  const { events } = view.data;
  const rows = rowsInView(view);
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
  return [trace(rows.filter((row) => !alarming(row)), "dots"), trace(rows.filter(alarming), "alarm")];
}

function describe({ time, magnitude, depth, place }, row) {
  const size = magnitude[row] === null ? "No magnitude" : `M${magnitude[row].toFixed(1)}`;
  const deep = depth[row] === null ? "" : `, ${number(depth[row])} km deep`;
  return [`<b>${size}</b>${deep}`, moment(time[row]), plain(place[row])].filter(Boolean).join("<br>");
}
