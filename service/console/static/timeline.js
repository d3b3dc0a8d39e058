// Score, rate and magnitude against time. A view is {data, series, range, episodes, dots}.

import { capital, moment, number, rateUnit } from "./format.js";
import { axis, colour, date, plain } from "./plot.js";
import { quakeTraces } from "./quakes.js";

const MOST_GAPS = 60;

export function scoreFigure(view, width) {
  const { bins, size } = view.series.bins(view.range);
  // At least as high as the tick for 10, which shows that the axis is no longer linear there.
  const highest = Math.max(1.3, ...bins.map((bin) => lift(bin.score ?? 0)));
  const top = highest * 1.2;
  const ticks = [0, 0.5, 1, 10, 100, 1000, 10_000].filter((tick) => lift(tick) < top);
  const points = bins.flatMap((bin, i) => (i && bins[i - 1].end < bin.start ? [null, bin] : bin));
  const scores = {
    x: points.map((bin) => bin && position(view, bin.end)),
    y: points.map((bin) => (bin && bin.score !== null ? lift(bin.score) : null)),
    text: points.map((bin) => bin && `${during(view, bin)}<br>Score <b>${bin.score}</b>`),
    mode: bins.length < 30 ? "lines+markers" : "lines",
    line: { color: colour("accent"), width: 1.5 },
    hoverinfo: "text",
  };
  const threshold = {
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: 1,
    y1: 1,
    line: { color: colour("alarm"), width: 1.25, dash: "4px,3px" },
  };
  const layout = frame(view, width, true);
  layout.shapes.push(threshold);
  layout.height = 185;
  const ticktext = ticks.map((tick) => (tick < 1000 ? `${tick}` : `${tick / 1000}k`));
  layout.yaxis = axis({ range: [0, top], tickvals: ticks.map(lift), ticktext });
  const { episodes } = view;
  return {
    title: size > 1 ? `Score, highest of each ${number(size)} windows` : "Score",
    keys: [
      ["threshold", "Threshold"],
      episodes.length && ["onset", "Since the onset"],
      episodes.length && ["episode", "Alarm open"],
      episodes.some(({ alarm }) => alarm.escalations.length) && ["escalation", "Escalated"],
      gapsIn(view).length && ["gap", "No data"],
    ],
    traces: [scores, findingMarks(view, top * 0.93)],
    layout,
  };
}

export function rateFigure(view, width) {
  const { bins } = view.series.bins(view.range);
  const usual = Math.max(0, ...bins.map((bin) => bin.expected));
  const highest = Math.max(usual, ...bins.map((bin) => bin.rate)) || 1;
  const least = Math.min(...bins.map((bin) => bin.expected || Infinity));
  // A sequence can be thousands of times the baseline, which a linear axis would flatten.
  const steep = highest > 30 * least;
  const scale = (rate) => (steep && rate !== null ? Math.log1p(rate / least) : rate);
  const powers = [-3, -2, -1, 0, 1, 2, 3, 4, 5].map((power) => Number(`1e${power}`));
  const ticks = [0, ...powers.filter((tick) => tick >= 2 * least)];
  const unit = rateUnit(view.data.settings);
  const hover = (bin) =>
    `${during(view, bin)}<br><b>${number(bin.rate)}</b> ${unit}, ${number(bin.events)} in all` +
    (bin.expected === null ? "" : `<br>Baseline ${number(bin.expected)}`);
  const bars = {
    type: "bar",
    x: bins.map((bin) => position(view, (bin.start + bin.end) / 2)),
    y: bins.map((bin) => scale(bin.rate)),
    width: bins.map((bin) => (bin.end - bin.start) * (bins.length < width / 8 ? 0.85 : 1)),
    marker: { color: colour("bars"), line: { width: 0 } },
    hovertext: bins.map(hover),
    hoverinfo: "text",
  };
  const corners = bins.flatMap((bin, i) => [
    ...(i && bins[i - 1].end < bin.start ? [[bin.start, null]] : []),
    [bin.start, bin.expected],
    [bin.end, bin.expected],
  ]);
  const baseline = {
    x: corners.map(([at]) => position(view, at)),
    y: corners.map(([, rate]) => scale(rate)),
    mode: "lines",
    line: { color: colour("ink"), width: 1.5 },
    hoverinfo: "skip",
  };
  const labels = steep ? { tickvals: ticks.map(scale), ticktext: ticks.map(number) } : {};
  const yaxis = axis({ range: [0, scale(highest) * 1.08], nticks: 5, ...labels });
  return {
    title: `${capital(unit)}${steep ? ", log scale" : ""}`,
    keys: [usual && ["baseline", "Baseline"]],
    traces: [bars, baseline],
    layout: { ...frame(view, width), yaxis },
  };
}

export function magnitudeFigure(view, width) {
  const { time, magnitude } = view.data.events;
  const traces = quakeTraces(view, (i) => [date(time[i]), magnitude[i]], 0.75);
  return {
    title: "Magnitude",
    keys: [],
    traces,
    layout: { ...frame(view, width), hovermode: "closest", yaxis: axis({ nticks: 5 }) },
  };
}

/** Linear up to the threshold and logarithmic above it, so that the threshold stays in view. */
function lift(score) {
  return score > 1 ? 1 + Math.log10(score) / 2 : score;
}

function position({ series }, at) {
  return series.timed ? date(at) : at;
}

function during({ series }, { start, end }) {
  if (series.timed) return `${moment(start)} to ${moment(end)}`;
  return end - start > 1 ? `Windows ${start + 1} to ${end}` : `Window ${end}`;
}

function gapsIn({ series, range: [from, to] }) {
  const gaps = series.gaps.filter(([start, end]) => end > from && start < to);
  return gaps.sort((a, b) => b[1] - b[0] - (a[1] - a[0])).slice(0, MOST_GAPS);
}

/** The time axis, with episodes and gaps shaded behind the data. */
function frame(view, width, labelled = false) {
  const [from, to] = view.range;
  const behind = (type, start, end) => {
    const [x0, x1] = [position(view, start), position(view, end)];
    return { type, layer: "below", yref: "paper", x0, x1, y0: 0, y1: 1 };
  };
  const band = (start, end, shade, text) => {
    const [x0, x1] = [Math.max(start, from), Math.min(end, to)];
    const roomy = labelled && ((x1 - x0) / (to - from)) * width > 7 * text.length + 30;
    const font = { size: 11, color: colour(shade === "alarm-wash" ? "alarm" : "muted") };
    return {
      ...behind("rect", x0, x1),
      visible: x1 > x0,
      fillcolor: colour(shade),
      line: { width: 0 },
      label: { text: roomy ? text : "", textposition: "bottom center", padding: 3, font },
    };
  };
  const opening = ({ opened }) => ({
    ...behind("line", opened, opened),
    line: { color: colour("alarm"), width: 1 },
  });
  const shapes = [
    ...view.episodes.flatMap((episode) => [
      band(episode.onset, episode.opened, "warn-wash", "Since the onset"),
      band(episode.opened, episode.end, "alarm-wash", "Alarm open"),
      opening(episode),
    ]),
    ...gapsIn(view).map(([start, end]) => band(start, end, "gap", "No data")),
  ];
  const xaxis = axis({
    type: view.series.timed ? "date" : "linear",
    range: [from, to + (to - from) / 100].map((at) => position(view, at)),
    nticks: Math.ceil(width / 90),
    tickangle: 0,
    automargin: true,
    showgrid: false,
    showline: true,
    fixedrange: false,
  });
  return { height: 150, xaxis, shapes, hovermode: "x" };
}

function findingMarks(view, height) {
  const marks = view.episodes.flatMap(({ alarm }) => [
    { ...alarm, summary: alarm.opening_summary, opens: true },
    ...alarm.escalations,
  ]);
  const lines = (sentence) =>
    sentence
      .match(/\S.{0,44}(?=\s|$)|\S+/g)
      .map(plain)
      .join("<br>");
  return {
    x: marks.map((mark) => position(view, view.series.at(mark.index + 1))),
    y: marks.map(() => height),
    text: marks.map(
      (mark) => `<b>${mark.opens ? "Alarm" : "Escalated"}</b><br>${lines(mark.summary)}`,
    ),
    mode: "markers",
    marker: {
      color: colour("alarm"),
      size: marks.map((mark) => (mark.opens ? 12 : 8)),
      symbol: marks.map((mark) => (mark.opens ? "triangle-down" : "diamond")),
      line: { width: 0 },
      opacity: 1,
    },
    hoverinfo: "text",
  };
}
