// The calibration report: what was learned as usual, and what can be found against it.

import { h } from "./dom.js";
import { count, duration, leftOut, moment, number, rateUnit, span } from "./format.js";
import { card, facts, table, warnings } from "./widgets.js";

export function calibrationCard({ calibration: report, settings, clock }) {
  const seismic = settings.kind === "seismic";
  const size = count(report.points, seismic ? "event" : "point");
  const trained = report.start && `${moment(report.start)} to ${moment(report.end)}`;
  const lookBack = seismic
    ? span(report.look_back * clock.step)
    : count(report.look_back, "window");
  const complete = report.magnitude_of_completeness;
  return card(
    "Calibration",
    trained && h("p", `Learned from ${trained}.`),
    facts([
      ["Training", size, `in ${count(report.windows, "window")}`],
      ["Baseline", number(report.rate), rateUnit(settings)],
      ["False alarms", ...budget(report, settings)],
      ["Clustering", `${number(report.dispersion)} × Poisson`, "variance of the counts"],
      ["Complete from", complete !== null && `M${complete.toFixed(1)}`, "estimated"],
      ["Method", report.method, `looks back ${lookBack}`],
    ]),
    h("p.note", leftOut(report.left_out)),
    warnings(report.warnings),
    h(
      "div",
      h("h3", "How small a change in rate is found"),
      h("small", "A change this large is found in time in about half of cases."),
    ),
    table(
      ["Within", "A rise to", "A fall to"],
      report.detectable.map(({ within, rise, fall }) => [
        seismic ? duration(within) : within,
        ...[rise, fall].map((factor) =>
          factor === null ? "not found" : `${number(factor)} × baseline`,
        ),
      ]),
    ),
  );
}

function budget({ alpha, horizon }, { false_alarm_every: every }) {
  if (!every) return [`${number(100 * alpha)}% chance`, `within ${count(horizon, "window")}`];
  return [
    `One in ${typeof every === "string" ? duration(every) : count(every, "window")}`,
    "the budget",
  ];
}
